package engine

import "time"

// UseGoTimers makes Run wait only in ways that testing/synctest can fake.
func (e *Engine) UseGoTimers() { e.clock.sleep = time.Sleep }

// DataFlowOrder is dataFlowOrder.
var DataFlowOrder = dataFlowOrder
