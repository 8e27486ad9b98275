package server

import "sync/atomic"

// budget is the memory that all subscriptions may hold for their clients.
type budget struct {
	limit    int64
	used     atomic.Int64
	samplers atomic.Int64 // their part of used
}

// account is one subscription's part of the budget.
type account struct {
	budget *budget
	used   int64
}

// room returns the bytes that the account may grow by; it can be negative. It may
// hold no more than would stay free, so clients that do not fetch their data always
// leave room for those that do.
func (a *account) room() int {
	return int((a.budget.limit - a.budget.used.Load() - a.used) / 2)
}

func (a *account) allows(n int) bool { return n <= a.room() }

// samplerRoom returns the bytes that a new sampler may take. All samplers together
// keep to half the budget, so that they cannot crowd out the queues.
func (a *account) samplerRoom() int {
	return min(a.room()/2, int(a.budget.limit/2-a.budget.samplers.Load())/4)
}

func (a *account) addSampler(n int) {
	a.budget.samplers.Add(int64(n))
	a.add(n)
}

func (a *account) add(n int) {
	if n != 0 {
		a.used += int64(n)
		a.budget.used.Add(int64(n))
	}
}
