// Package tests checks the whole program from outside: it builds the binary,
// starts it on loopback, and drives it with node-opcua and other clients that
// share no code with it.
//
// Run "npm ci" in this folder once, or "make test", which does so.
package tests
