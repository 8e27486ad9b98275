// Package manual runs the code that the manual shows against the built program.
// Its tests have the build tag "long", as they need Python with asyncua:
// OPCUASIM_PYTHON names that Python, if it is not python3.
package manual
