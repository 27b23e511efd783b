package parallel

import (
	"runtime"
	"sync"
)

var headroom struct {
	sync.Mutex
	holders, before, raised int
}

// Headroom raises GOMAXPROCS above the number of workers until release is called.
//
// While every processor is in a call to C, the Go runtime wakes every 20 µs to take
// one away and hand it to another thread, which costs the workers a tenth of their
// time. One idle processor stops that.
func Headroom(workers int) (release func()) {
	headroom.Lock()
	defer headroom.Unlock()
	current := runtime.GOMAXPROCS(0)
	if headroom.holders++; headroom.holders == 1 {
		headroom.before, headroom.raised = current, 0
	}
	if current == workers {
		headroom.raised = workers + 1
		runtime.GOMAXPROCS(headroom.raised)
	}
	return func() {
		headroom.Lock()
		defer headroom.Unlock()
		// A value that someone else has set since is theirs.
		if headroom.holders--; headroom.holders == 0 && runtime.GOMAXPROCS(0) == headroom.raised {
			runtime.GOMAXPROCS(headroom.before)
		}
	}
}
