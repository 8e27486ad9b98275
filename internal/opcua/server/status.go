package server

import (
	"net"
	"os"
	"strconv"
	"time"

	"opcuasim/internal/opcua/auth"
	"opcuasim/internal/opcua/channel"
)

// Status is what the server is doing, for people to look at. Its names come
// from clients: they are short and printable, but may be anything else.
// Package nodes exports it, so no field may go, here or in the types that it holds.
type Status struct {
	Endpoints []Endpoint
	Clients   []Client  // oldest first
	Refusals  []Refusal // the latest that were logged, oldest first
}

// Endpoint is one way to connect.
type Endpoint struct {
	URL      string
	Security string // such as "None" or "Basic256Sha256 SignAndEncrypt"
}

// Client is an activated session.
type Client struct {
	Name          string // of the application
	Address       string
	User          string // "" when anonymous
	Role          auth.Role
	Security      string // as in Endpoint
	Since         time.Time
	Connected     bool // false while the session waits for its client to come back
	Requests      uint32
	Subscriptions int
	Items         int
	LastRefusal   *Refusal // nil if there was none
}

// Status returns the server's present state.
func (s *Server) Status() Status {
	status := Status{Refusals: s.refusals.recent()}
	s.mu.Lock()
	listeners := s.listeners
	s.mu.Unlock()
	for _, listener := range listeners {
		for _, address := range addressesToDial(listener.Addr()) {
			for _, e := range s.endpoints("opc.tcp://" + address) {
				status.Endpoints = append(status.Endpoints, Endpoint{e.EndpointURL, securityName(channel.PolicyByURI(e.SecurityPolicyURI).Name, e.SecurityMode)})
			}
		}
	}
	for _, session := range s.allSessions() {
		login := session.login.Load()
		if !login.activated {
			continue
		}
		d := session.diagnostics()
		status.Clients = append(status.Clients, Client{
			Name: session.name, Address: login.conn.address, User: login.caller.User, Role: login.caller.Role,
			Security: securityName(session.policy.Name, session.mode), Since: session.created, Connected: login.conn.ctx.Err() == nil,
			Requests: d.TotalRequestCount.TotalCount, Subscriptions: int(d.CurrentSubscriptionsCount), Items: int(d.CurrentMonitoredItemsCount),
			LastRefusal: session.lastRefusal.Load(),
		})
	}
	return status
}

// addressesToDial returns what a client can enter to reach a listener. One on all
// networks calls itself [::], so it gets loopback and the computer's name.
func addressesToDial(listening net.Addr) []string {
	at, isTCP := listening.(*net.TCPAddr)
	if !isTCP || !at.IP.IsUnspecified() {
		return []string{listening.String()}
	}
	port := strconv.Itoa(at.Port)
	addresses := []string{net.JoinHostPort("127.0.0.1", port)}
	if name, err := os.Hostname(); err == nil {
		addresses = append(addresses, net.JoinHostPort(name, port))
	}
	return addresses
}
