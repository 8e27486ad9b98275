//go:build long

package builtin_test

const runs = 360
