// Package nodes serves a running plant over OPC UA, from a Go program.
//
// The address space is the one that the opcuasim command serves: the plant below
// Objects/Plant with dotted paths as node ids, its history and alarms, and the
// Simulation object. Security, users, snapshots and reloading from a file are the
// command's alone.
package nodes

import (
	"context"
	"errors"
	"net"
	"time"

	"github.com/rs/zerolog"

	"opcuasim/engine"
	"opcuasim/internal/opcua/auth"
	"opcuasim/internal/opcua/server"
	"opcuasim/internal/uaplant"
)

// Options says how to serve a plant. The zero value has the defaults.
type Options struct {
	NamespaceURI   string // "urn:opcuasim:plant" unless set
	NamespaceIndex uint16 // 2 unless set
	TimeAsInt32    bool   // as Siemens has it; else TIME is Int64

	// Log takes sessions, actions and refusals. The zero value discards them.
	Log zerolog.Logger
}

// Serve serves the plant of an engine until ctx ends, and then returns nil. It closes
// the listener. The caller runs the engine, or leaves it to clients to call Step.
//
// Clients connect anonymously and without encryption. On a loopback address they
// may do everything; on any other they may only read.
func Serve(ctx context.Context, listener net.Listener, e *engine.Engine, options Options) error {
	defer listener.Close()
	role := auth.Observer
	if address, ok := listener.Addr().(*net.TCPAddr); ok && address.IP.IsLoopback() {
		role = auth.Engineer
	}
	e.Start()
	server, err := uaplant.New(e, uaplant.Config{
		Settings: uaplant.Settings{NamespaceURI: options.NamespaceURI, NamespaceIndex: options.NamespaceIndex, TimeAsInt32: options.TimeAsInt32},
		Server:   server.Config{Anonymous: role, Log: options.Log},
	})
	if err != nil {
		return err
	}
	defer context.AfterFunc(ctx, func() { _ = listener.Close() })()
	if err = server.Serve(listener); ctx.Err() != nil {
		err = nil
	}
	const patience = 10 * time.Second
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), patience)
	defer cancel()
	return errors.Join(err, server.Shutdown(grace))
}
