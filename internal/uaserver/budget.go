package uaserver

import "sync/atomic"

// budget is the memory that all subscriptions may hold for their clients.
type budget struct {
	limit int64
	used  atomic.Int64
}

// account is one subscription's part of the budget.
type account struct {
	budget *budget
	used   int64
}

// allows reports whether the account may grow by n bytes. It may hold no more
// than would stay free, so clients that do not fetch their data always leave
// room for those that do.
func (a *account) allows(n int) bool {
	return a.used+2*int64(n) <= a.budget.limit-a.budget.used.Load()
}

func (a *account) add(n int) {
	if n != 0 {
		a.used += int64(n)
		a.budget.used.Add(int64(n))
	}
}
