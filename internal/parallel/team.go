package parallel

import (
	"runtime"
	"sync/atomic"
	"time"
)

// Team runs many short loops in a row. Waking a thread takes as long as one of them, so
// its goroutines look out for the next for a moment before they end. It needs no closing.
type Team struct {
	workers int
	loop    atomic.Pointer[loop]
	helpers atomic.Int32
}

type loop struct {
	n          int64
	do         func(i int)
	next, done atomic.Int64
	panics     carrier
}

// patience is how long a goroutine waits without sleeping.
const patience = 300 * time.Microsecond

// NewTeam returns a team of so many workers, the caller included.
func NewTeam(workers int) *Team { return &Team{workers: workers} }

// Each calls do for every i in [0, n). One goroutine at a time may call it.
func (t *Team) Each(n int, do func(i int)) {
	l := &loop{n: int64(n), do: do}
	if n > 1 {
		t.loop.Store(l)
		defer t.loop.Store(nil)
	}
	for int(t.helpers.Load()) < min(t.workers, n)-1 {
		t.helpers.Add(1)
		go t.help()
	}
	l.work()
	finished := func() bool { return l.done.Load() == l.n }
	for waiting := !await(finished); waiting; waiting = !finished() {
		time.Sleep(patience / 10)
	}
	l.panics.resume()
}

func (t *Team) help() {
	defer t.helpers.Add(-1)
	var l *loop
	for await(func() bool { l = t.loop.Load(); return l != nil && l.next.Load() < l.n }) {
		l.work()
	}
}

func (l *loop) work() {
	done := int64(0)
	for i := l.next.Add(1) - 1; i < l.n; i = l.next.Add(1) - 1 {
		l.step(int(i))
		done++
	}
	l.done.Add(done)
}

func (l *loop) step(i int) {
	defer l.panics.catch()
	l.do(i)
}

// await reports whether a condition came true within patience.
func await(condition func() bool) bool {
	for start := time.Now(); time.Since(start) < patience; runtime.Gosched() {
		for range 256 {
			if condition() {
				return true
			}
		}
	}
	return false
}
