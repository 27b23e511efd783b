// Package guard shields the Go runtime from C libraries that change the state
// of the whole process.
package guard

/*
#cgo LDFLAGS: -ldl
#include <signal.h>

void guard_hold_sigterm(int hold);

typedef struct { struct sigaction of[32]; } handlers;

static void save_handlers(handlers *saved) {
	for (int s = 1; s < 32; s++) sigaction(s, NULL, &saved->of[s]);
}

static void restore_handler(const handlers *saved, int s) {
	sigaction(s, &saved->of[s], NULL);
}

static void restore_handlers(const handlers *saved) {
	for (int s = 1; s < 32; s++) restore_handler(saved, s);
}
*/
import "C"

import (
	"sync"
	"time"
)

// mu keeps one call from saving the handlers that another has installed.
var mu sync.Mutex

// Call runs f, a call into METIS or the start of MPI, and then puts the
// process's signal handlers back. Calls run one at a time, which METIS also
// needs because it draws on C's global random numbers.
//
// While METIS runs it would catch SIGTERM with a handler that crashes on any
// thread but its own. sigterm.c turns that handler away. For a build of METIS
// that sets it by other means, it is also taken back every millisecond.
func Call(f func()) {
	mu.Lock()
	defer mu.Unlock()

	saved := new(C.handlers)
	C.save_handlers(saved)
	defer C.restore_handlers(saved)

	C.guard_hold_sigterm(1)
	defer C.guard_hold_sigterm(0)

	done := make(chan struct{})
	var watcher sync.WaitGroup
	watcher.Go(func() {
		tick := time.NewTicker(time.Millisecond)
		defer tick.Stop()
		for {
			select {
			case <-done:
				return
			case <-tick.C:
				C.restore_handler(saved, C.SIGTERM)
			}
		}
	})
	defer watcher.Wait()
	defer close(done)
	f()
}
