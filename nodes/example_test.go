package nodes_test

import (
	"context"
	"fmt"
	"log"
	"net"
	"os"
	"sync"
	"time"

	"github.com/gopcua/opcua"
	"github.com/gopcua/opcua/ua"

	"opcuasim/blocks"
	"opcuasim/blocks/builtin"
	"opcuasim/engine"
	"opcuasim/nodes"
)

// orifice is a block type: its pins are the fields, and step is its equation.
type orifice struct {
	Flow float32 `in:"flow through the orifice" unit:"m³/h"`
	Kv   float32 `in:"flow at a drop of 1 bar" unit:"m³/h" default:"10" min:"0.1"`
	Drop float32 `out:"pressure drop" unit:"bar"`
}

func (b *orifice) step(*blocks.Context) error {
	ratio := float64(b.Flow / b.Kv)
	return blocks.Set(&b.Drop, ratio*ratio)
}

var orificeType = blocks.Define(blocks.Info{Name: "ORIFICE", Summary: "Pressure drop of water across an orifice"}, (*orifice).step)

// Define a block, build a plant, run it and serve it.
func Example() {
	plant, err := engine.Build(engine.Spec{
		Cycle: 10 * time.Millisecond,
		Blocks: []engine.Block{
			{Path: "Supply", Type: builtin.Catalogue().Find("ADD"), Inputs: []engine.Input{{Pin: "IN1", Text: "12.0"}, {Pin: "IN2", Text: "8.0"}}},
			{Path: "Line.Orifice", Type: orificeType, Inputs: []engine.Input{{Pin: "Flow", Text: "Supply.OUT"}}},
		},
	})
	check(err)
	listener, err := net.Listen("tcp", "127.0.0.1:0") // the usual port is 4840
	check(err)

	e := engine.New(plant)
	ctx, stop := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { check(e.Run(ctx)) })
	running.Go(func() { check(nodes.Serve(ctx, listener, e, nodes.Options{})) })

	// Any OPC UA client can now connect.
	client, err := opcua.NewClient("opc.tcp://" + listener.Addr().String())
	check(err)
	check(client.Connect(ctx))
	drop, err := client.Node(ua.MustParseNodeID("ns=2;s=Line.Orifice.Drop")).Value(ctx)
	check(err)
	fmt.Println(drop.Value(), "bar")
	check(client.Close(ctx))

	stop()
	running.Wait()
	// Output: 4 bar
}

// Serve with encryption, and only to a user who logs in.
func Example_security() {
	plant, err := engine.Build(engine.Spec{Blocks: []engine.Block{{Path: "Orifice", Type: orificeType}}})
	check(err)
	dir, err := os.MkdirTemp("", "certs") // a real program keeps its store
	check(err)
	defer os.RemoveAll(dir)
	certificates, err := nodes.OpenCertificates(nodes.CertificateOptions{Dir: dir})
	check(err)
	defer certificates.Close()
	hash, err := nodes.HashPassword("secret")
	check(err)
	users, err := nodes.NewUsers(nodes.User{Name: "plc1", PasswordHash: hash, Role: nodes.Operator})
	check(err)
	options := nodes.Options{
		Certificates: certificates, Policies: []string{"Basic256Sha256"},
		Users: users, Anonymous: new(nodes.NoRole),
	}

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(err)
	ctx, stop := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { check(nodes.Serve(ctx, listener, engine.New(plant), options)) })

	endpoints, err := opcua.GetEndpoints(ctx, "opc.tcp://"+listener.Addr().String(), opcua.RequestTimeout(time.Minute))
	check(err)
	for _, endpoint := range endpoints {
		for _, login := range endpoint.UserIdentityTokens {
			fmt.Println(endpoint.SecurityMode, login.TokenType)
		}
	}

	stop()
	running.Wait()
	// Unordered output:
	// MessageSecurityModeSign UserTokenTypeUserName
	// MessageSecurityModeSignAndEncrypt UserTokenTypeUserName
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
