// Package mpi is the little of MPI that the solver needs: a sum over all ranks
// and an exchange with neighbours.
//
// With the build tag mpi it runs on Open MPI. Without the tag, or in a process
// that no launcher started, the world has one rank and the same calls work.
//
// [World.Sum] and [World.Close] are collective, and the messages of
// [World.Exchange] are matched in order, so all ranks must make their calls in
// the same order. They may come from any goroutine.
package mpi

import (
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
)

// ErrClosed reports the use of a [World] after Close.
var ErrClosed = errors.New("mpi: the world is closed")

// A transport reaches the other ranks. All but abort are called one at a time.
type transport interface {
	sum(values []float64) error
	exchange(send, receive [][]byte) error // but for the caller's own entry
	abort(status int)
	close() error
}

// World is the set of processes that were launched together.
type World struct {
	rank, size, ranksOnHost int
	others                  transport // nil without MPI

	mu     sync.Mutex
	closed atomic.Bool
}

// Start joins the world. Under a launcher it may be called only once.
func Start() (*World, error) {
	w := &World{size: 1, ranksOnHost: 1}
	if err := w.connect(); err != nil {
		return nil, err
	}
	return w, nil
}

// Rank returns this process's number, from 0 to Size() − 1.
func (w *World) Rank() int { return w.rank }

// Size returns the number of ranks.
func (w *World) Size() int { return w.size }

// RanksOnHost returns the number of ranks that share this machine's memory,
// this one included.
func (w *World) RanksOnHost() int { return w.ranksOnHost }

// Sum replaces each value by its sum over all ranks, which must pass equally
// many. The result is the same on every rank, to the last bit.
func (w *World) Sum(values []float64) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.closed.Load() {
		return ErrClosed
	}
	if w.size == 1 {
		return nil
	}
	return w.others.sum(values)
}

// Exchange sends send[r] to each rank r, and fills receive[r] with what r
// sends here. Each receive buffer must have exactly the size of its message.
// Empty ones are skipped, so only neighbours talk or wait for each other.
//
// After an error the ranks may be out of step: call [World.Abort].
func (w *World) Exchange(send, receive [][]byte) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	switch {
	case w.closed.Load():
		return ErrClosed
	case len(send) != w.size || len(receive) != w.size:
		return fmt.Errorf("mpi: %d buffers to send and %d to receive, for %d ranks", len(send), len(receive), w.size)
	case len(send[w.rank]) != len(receive[w.rank]):
		return fmt.Errorf("mpi: rank %d sends itself %d bytes, but expects %d", w.rank, len(send[w.rank]), len(receive[w.rank]))
	}
	copy(receive[w.rank], send[w.rank])
	if w.size == 1 {
		return nil
	}
	return w.others.exchange(send, receive)
}

// Abort ends every rank with the given exit status, even while another
// goroutine waits in a call. It does not return.
func (w *World) Abort(status int) {
	if w.others != nil && !w.closed.Load() {
		w.others.abort(status)
	}
	os.Exit(status)
}

// Close waits for all ranks to close, and leaves the world. Closing again does
// nothing. A rank that exits without it ends the whole job with an error.
func (w *World) Close() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.closed.Swap(true) || w.others == nil {
		return nil
	}
	return w.others.close()
}
