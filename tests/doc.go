// Package tests checks the whole program from outside: it builds the binary,
// starts it on loopback, and drives it with node-opcua and other clients that
// share no code with it.
//
// Each subject has a folder, with its scripts beside its tests, and
// opcuasim/internal/testkit/program starts both the program and the scripts.
// What the scripts share lies here: host.mjs runs them, and client.mjs connects them.
//
// Run "npm ci" in this folder once, or "make test", which does so. Then
// "go test ./tests/..." runs all subjects.
package tests
