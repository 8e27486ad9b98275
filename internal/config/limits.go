package config

import (
	"maps"
	"math"
	"slices"
	"time"

	"opcuasim/internal/text/tomlfile"
	"opcuasim/nodes"
)

// readLimits reads [server.limits]. What it leaves at zero has the server's default.
func readLimits(n *tomlfile.Node) (limits nodes.Limits) {
	type count struct {
		field       *int
		least, most int64
	}
	const most = math.MaxInt32
	counts := map[string]count{
		"message_size":  {&limits.MaxMessageSize, 8192, most}, // the least buffer of OPC 10000-6, 7.1.2.3
		"chunk_count":   {&limits.MaxChunkCount, 1, most},
		"array_length":  {&limits.MaxArrayLength, 1, most},
		"string_length": {&limits.MaxStringLength, 1, most},
		"nesting":       {&limits.MaxDepth, 1, 1000}, // decoding recurses

		"connections":               {&limits.MaxConnections, 1, most},
		"sessions":                  {&limits.MaxSessions, 1, most},
		"subscriptions":             {&limits.MaxSubscriptions, 1, most},
		"subscriptions_per_session": {&limits.MaxSubscriptionsPerSession, 1, most},
		"monitored_items":           {&limits.MaxMonitoredItems, 1, most},
		"queue_size":                {&limits.MaxQueueSize, 1, most},
		"publish_requests":          {&limits.MaxPublishRequests, 1, most},
		"buffered_bytes":            {&limits.MaxBufferedBytes, 1, most},

		"nodes_per_request":   {&limits.MaxNodesPerRequest, 1, most},
		"references_per_node": {&limits.MaxReferencesPerNode, 1, most},
		"history_values":      {&limits.MaxHistoryValues, 1, most},
		"continuation_points": {&limits.MaxContinuationPoints, 1, math.MaxUint16},
	}
	times := map[string]*time.Duration{
		"handshake_timeout": &limits.HandshakeTimeout,
		"write_timeout":     &limits.WriteTimeout,
		"session_timeout":   &limits.MaxSessionTimeout,
	}
	n = n.Table(slices.Concat(slices.Sorted(maps.Keys(counts)), slices.Sorted(maps.Keys(times)))...)
	for key, c := range counts {
		*c.field = int(n.Get(key).Int(0, c.least, c.most))
	}
	for key, field := range times {
		if value := n.Get(key); value != nil {
			if *field = value.Duration(time.Second); *field == 0 {
				value.Errorf("this must be longer than 0s")
			}
		}
	}
	return limits
}
