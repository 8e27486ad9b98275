// Package nodes serves a running plant as an OPC UA address space: its folders, blocks
// and pins below Objects/Plant, their history and alarms, and the Simulation object.
//
// [Serve] is all that most programs need. [Options] adds users, certificates and security
// policies, and a [Server] lets a program start and stop in steps, as the opcuasim command does.
//
// The node of a pin is never stored. A handle says where the pin is, and its
// attributes are worked out from the block's declaration when a client asks, so
// a plant costs a few bytes for each instance here. Only the types, Simulation
// and Hardware are stored nodes.
//
// A path is made of identifiers, dots and subscripts, and is its node's id. All
// other ids start with "#", or with one of the reserved names Simulation and
// Hardware, so that no name in a plant can collide with them.
package nodes
