// Package rankstest runs the ranks of a test as goroutines joined by channels.
package rankstest

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/msgfem/msgfem/internal/native/kernel"
)

// Link is one rank's communicator. Where MPI would hang or corrupt memory, because
// a rank has left or the two sides disagree on a message, it returns an error.
type Link struct {
	rank int
	// pipes[from][to] is closed when rank from returns.
	pipes [][]chan message
}

type message struct {
	call string
	body []byte
}

// backlog is the most messages that a rank can be ahead of another.
const backlog = 2

// Run calls do on each of size ranks at once, and returns their errors.
func Run(size int, do func(*Link) error) []error {
	pipes := make([][]chan message, size)
	for from := range pipes {
		for range size {
			pipes[from] = append(pipes[from], make(chan message, backlog))
		}
	}
	errs := make([]error, size)
	var group sync.WaitGroup
	for rank := range size {
		group.Go(func() {
			for _, pipe := range pipes[rank] {
				defer close(pipe)
			}
			errs[rank] = do(&Link{rank, pipes})
		})
	}
	group.Wait()
	return errs
}

// ErrOutOfStep marks ranks that did not make the same calls.
var ErrOutOfStep = errors.New("the ranks are out of step")

// Rank returns this rank's number.
func (l *Link) Rank() int { return l.rank }

// Size returns the number of ranks.
func (l *Link) Size() int { return len(l.pipes) }

// Exchange sends send[r] to rank r and fills receive[r] from it.
func (l *Link) Exchange(send, receive [][]byte) error { return l.trade("Exchange", send, receive) }

// Sum replaces values with their sums over the ranks.
func (l *Link) Sum(values []float64) error {
	terms, receive := make([][]float64, l.Size()), make([][]byte, l.Size())
	for r := range terms {
		terms[r] = make([]float64, len(values))
		receive[r] = kernel.Bytes(terms[r])
	}
	err := l.trade("Sum", slices.Repeat([][]byte{kernel.Bytes(values)}, l.Size()), receive)
	clear(values)
	for _, term := range terms {
		for i, v := range term {
			values[i] += v
		}
	}
	return err
}

func (l *Link) trade(call string, send, receive [][]byte) error {
	for to, body := range send {
		l.pipes[l.rank][to] <- message{call, slices.Clone(body)}
	}
	for from, body := range receive {
		m := <-l.pipes[from][l.rank]
		if m.call != call || len(m.body) != len(body) {
			return fmt.Errorf("%w: %s expects %d bytes from rank %d, and has %d from %q", ErrOutOfStep, call, len(body), from, len(m.body), m.call)
		}
		copy(body, m.body)
	}
	return nil
}
