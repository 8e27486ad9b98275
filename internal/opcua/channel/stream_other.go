//go:build !linux

package channel

import (
	"io"
	"net"
)

func streamOf(conn net.Conn) io.ReadWriter { return conn }
