package main

import (
	"context"
	"encoding/json"
	"fmt"
	"runtime/debug"
	"slices"
	"sync"
	"time"
	"unsafe"

	"github.com/msgfem/msgfem/cmd/internal/report"
	"github.com/msgfem/msgfem/internal/text"
	"github.com/msgfem/msgfem/solver"
)

// event is what the caller hears of a call. It has one of Progress, Warning and Array,
// or else it is the end, with a Result, a Failure, both or neither.
type event struct {
	Progress *progress       `json:"progress,omitempty"`
	Warning  string          `json:"warning,omitempty"`
	Array    *outgoing       `json:"array,omitempty"`
	Result   json.RawMessage `json:"result,omitempty"`
	Failure  *failure        `json:"failure,omitempty"`

	handled chan struct{}
}

type progress struct {
	Phase    solver.Phase  `json:"phase"`
	Done     int           `json:"done"`
	Total    int           `json:"total"`
	Estimate report.Number `json:"estimate"`
}

// call is a piece of work on a goroutine of its own.
type call struct {
	ctx     context.Context
	cancel  context.CancelFunc
	started time.Time

	events chan event
	// inHand is the event that the caller took last.
	inHand event
	// last is set before ended is closed.
	last  event
	ended chan struct{}

	mu     sync.Mutex
	warned []string
}

// work returns its result in JSON, which may be nil or come with an error.
type work func(*call) (json.RawMessage, error)

func start(w work) *call {
	c := &call{started: time.Now(), events: make(chan event), ended: make(chan struct{})}
	c.ctx, c.cancel = context.WithCancel(context.Background())
	go func() {
		defer close(c.ended)
		defer func() {
			if value := recover(); value != nil {
				c.last = event{Failure: &failure{Kind: bugFailure, Message: fmt.Sprintf("this is a bug in msgfem: %v\n\n%s", value, debug.Stack())}}
			}
		}()
		result, err := w(c)
		c.last = event{Result: result, Failure: classify(err)}
	}()
	return c
}

// next lets the work go on, and returns its next event, or nil if none comes in time.
func (c *call) next(patience time.Duration) []byte {
	if c.inHand.handled != nil {
		close(c.inHand.handled)
	}
	c.inHand = event{}
	select {
	case c.inHand = <-c.events:
	case <-c.ended:
		c.inHand = c.last
	case <-time.After(patience):
		return nil
	}
	encoded, _ := json.Marshal(c.inHand) // no field can fail
	return encoded
}

func (c *call) fill(dst unsafe.Pointer) { c.inHand.Array.fill(dst) }

// stop cancels the work, and reports whether it has ended in time. A call to C or a read
// does not notice.
func (c *call) stop(patience time.Duration) bool {
	c.cancel()
	select {
	case <-c.ended:
		return true
	default:
	}
	select {
	case <-c.ended:
		return true
	case <-time.After(patience):
		return false
	}
}

// tell returns once the caller has handled the event, so that a callback that fails stops
// the work at that point.
func (c *call) tell(e event) {
	e.handled = make(chan struct{})
	select {
	case c.events <- e:
	case <-c.ctx.Done():
	}
	select {
	case <-e.handled:
	case <-c.ctx.Done():
	}
}

func (c *call) progress(p solver.Progress) {
	c.tell(event{Progress: &progress{p.Phase, p.Done, p.Total, report.Number(p.Estimate)}})
}

// warn passes on a warning once, however many solves raise it.
func (c *call) warn(message string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !slices.Contains(c.warned, message) {
		c.warned = append(c.warned, message)
		c.tell(event{Warning: text.Escape(message)})
	}
}

func (c *call) warnings() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.warned)
}
