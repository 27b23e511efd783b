// Package progress passes progress and warnings from any goroutine to a caller's
// callbacks, one at a time.
package progress

import "sync"

// The phases, in order.
const (
	Levels    = "cheap levels"
	Local     = "local spaces"
	Coarse    = "coarse problem"
	Solve     = "solve"
	Reference = "reference"
)

// Event is a solver.Progress.
type Event struct {
	Phase       string
	Done, Total int
	Estimate    float64
}

// Reporter calls its callbacks, which may be nil.
type Reporter struct {
	OnProgress func(Event)
	OnWarning  func(message string)

	mu   sync.Mutex
	last Event
}

// Report tells how far a phase has come.
func (r *Reporter) Report(e Event) {
	if r.OnProgress == nil {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	// Workers may come to report out of turn.
	if e.Phase != Local || r.last.Phase != Local || e.Done > r.last.Done {
		r.last = e
		r.OnProgress(e)
	}
}

// Warn passes on a warning.
func (r *Reporter) Warn(message string) {
	if r.OnWarning != nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.OnWarning(message)
	}
}
