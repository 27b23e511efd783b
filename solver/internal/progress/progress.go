// Package progress passes progress and warnings from any goroutine to a caller's
// callbacks, one at a time.
package progress

import (
	"slices"
	"sync"
)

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

	keeping  sync.Mutex
	warnings []string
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

// Warn passes on a warning about the medium or the set-up, and keeps it.
func (r *Reporter) Warn(message string) {
	r.keeping.Lock()
	if !slices.Contains(r.warnings, message) {
		r.warnings = append(r.warnings, message)
	}
	r.keeping.Unlock()
	r.Tell(message)
}

// Tell passes on a warning without keeping it.
func (r *Reporter) Tell(message string) {
	if r.OnWarning != nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.OnWarning(message)
	}
}

// Warnings returns those kept. The callbacks may call it.
func (r *Reporter) Warnings() []string {
	r.keeping.Lock()
	defer r.keeping.Unlock()
	return slices.Clone(r.warnings)
}

// SetWarnings replaces those kept.
func (r *Reporter) SetWarnings(warnings []string) {
	r.keeping.Lock()
	defer r.keeping.Unlock()
	r.warnings = warnings
}
