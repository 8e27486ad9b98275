//go:build unix

package vm

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// makeExecutable copies code to memory that can be run and not written. It
// returns the address and how to free it, or 0 where the system forbids this.
func makeExecutable(code []byte) (address uintptr, free func()) {
	memory, err := unix.Mmap(-1, 0, len(code), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return 0, nil
	}
	free = func() { _ = unix.Munmap(memory) }
	copy(memory, code)
	if unix.Mprotect(memory, unix.PROT_READ|unix.PROT_EXEC) != nil {
		free()
		return 0, nil
	}
	return uintptr(unsafe.Pointer(&memory[0])), free
}
