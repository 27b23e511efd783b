// Package fault holds the kinds of error that package solver exports, for the
// packages beneath it to return.
package fault

import (
	"errors"
	"fmt"
)

// The kinds, as solver describes them.
var (
	ErrInput        = errors.New("invalid input")
	ErrNotConverged = errors.New("tolerance not reached")
	ErrMemory       = errors.New("not enough memory")
)

// inputError is an ErrInput with its own text.
type inputError struct{ error }

func (e inputError) Unwrap() []error { return []error{e.error, ErrInput} }

// Input marks an error, unless it is nil, as the caller's to mend.
func Input(err error) error {
	if err == nil {
		return nil
	}
	return inputError{err}
}

// Inputf is Input for a new error.
func Inputf(format string, args ...any) error { return Input(fmt.Errorf(format, args...)) }
