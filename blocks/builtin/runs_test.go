//go:build !long

package builtin_test

// runs is the number of random runs per sample. Eighteen cover each cycle with each share of extreme values.
const runs = 18
