// Package parallel spreads loops over a fixed number of goroutines.
//
// A panic in a loop goes on in the goroutine that called it, once the others have stopped.
package parallel

import (
	"context"
	"sync"
	"sync/atomic"
)

// Each calls do(worker, i) for every i in [0, n), handing indices out in order.
// No two calls run at once with the same worker, which is in [0, workers) and
// so can select a workspace.
func Each(workers, n int, do func(worker, i int)) {
	var (
		next   atomic.Int64
		panics carrier
	)
	run := func(worker int) {
		defer panics.catch()
		for i := int(next.Add(1)) - 1; i < n && !panics.caught(); i = int(next.Add(1)) - 1 {
			do(worker, i)
		}
	}
	var group sync.WaitGroup
	for worker := 1; worker < min(workers, n); worker++ {
		group.Go(func() { run(worker) })
	}
	run(0)
	group.Wait()
	panics.resume()
}

// Try is Each for work that can fail or be cancelled. It starts nothing new
// after a failure, and returns the error of the lowest index, so that the
// message does not depend on timing.
func Try(ctx context.Context, workers, n int, do func(worker, i int) error) error {
	var (
		mu       sync.Mutex
		first    error
		failedAt atomic.Int64
	)
	failedAt.Store(int64(n))
	Each(workers, n, func(worker, i int) {
		if int64(i) > failedAt.Load() || ctx.Err() != nil {
			return
		}
		if err := do(worker, i); err != nil {
			mu.Lock()
			defer mu.Unlock()
			if int64(i) < failedAt.Load() {
				first = err
				failedAt.Store(int64(i))
			}
		}
	})
	if err := ctx.Err(); err != nil {
		return err
	}
	return first
}

// Chunks calls do on consecutive ranges of the given size that cover [0, n).
// The ranges do not depend on the number of workers, so sums taken range by
// range do not either.
func Chunks(workers, n, size int, do func(low, high int)) {
	Each(workers, (n+size-1)/size, func(_, i int) { do(i*size, min(n, (i+1)*size)) })
}
