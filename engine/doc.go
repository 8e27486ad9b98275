// Package engine runs a plant: it wires blocks together and advances them on a
// fixed cycle in simulated time.
//
// [Build] turns a [Spec] into a [Plant], which never changes. [New] gives the
// plant a state, and [Engine.Run] scans it in real time, or [Engine.Advance] as
// fast as it can.
//
// The state is one flat image that only the scan touches. Everyone else
//   - reads a consistent copy of it through a [View],
//   - follows chosen signals cycle by cycle through a [Tap], and
//   - changes inputs with [Engine.Write], which the next cycle takes in.
//
// None of these waits for a scan, and a scan allocates nothing. Commands that
// change the whole state, such as [Engine.Force] or [Engine.Reset], run between
// two cycles. Every method of an Engine is safe for concurrent use.
//
// Inside, a builder makes the Plant; a scanner holds one state of it and runs the scan;
// a loader moves a [State] into a scanner; and a pacer keeps Run on time. The Engine ties
// these to the inbox of writes, the frames behind views, and the taps.
package engine
