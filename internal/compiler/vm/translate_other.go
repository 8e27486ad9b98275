//go:build !amd64

package vm

import "unsafe"

// On other processors the interpreter runs everything.

func translate(*program) []byte { return nil }

func enter(uintptr, unsafe.Pointer, *int) int { panic("vm: no translated code") }
