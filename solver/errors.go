package solver

import (
	"errors"
	"fmt"

	"github.com/msgfem/msgfem/solver/internal/fault"
)

// Errors to test for with [errors.Is].
var (
	// ErrInput marks a fault in a problem, a load or the options.
	ErrInput = fault.ErrInput
	// ErrNotConverged comes with a solution that did not reach the tolerance.
	ErrNotConverged = fault.ErrNotConverged
	// ErrMemory refuses a run that cannot fit in [Options.Memory].
	ErrMemory = fault.ErrMemory
	// ErrClosed is returned by a [Solver] after Close.
	ErrClosed = errors.New("solver is closed")
)

// LoadError tells which of several loads is at fault.
type LoadError struct {
	Index int
	Err   error
}

func (e *LoadError) Error() string { return fmt.Sprintf("load %d: %v", e.Index, e.Err) }

// Unwrap returns Err.
func (e *LoadError) Unwrap() error { return e.Err }
