// Package wire holds the built-in types of OPC UA as small comparable values,
// with their binary encoding (OPC 10000-6, 5.2).
//
// It exists for the messages that carry most of the traffic. Reading and
// appending a [NodeID], a numeric [Variant] or a [DataValue] allocates nothing,
// and two of them are equal exactly when == says so. Everything rarer is a
// struct of gopcua's ua package, which [AppendStruct] encodes.
package wire
