package cholmod

// #include "shim.h"
import "C"

import (
	"errors"
	"fmt"
)

// Errors for a [Factor] used out of turn.
var (
	ErrClosed        = errors.New("cholmod: the factor is closed")
	ErrNotFactorized = errors.New("cholmod: no matrix has been factorized")
	ErrPattern       = errors.New("cholmod: the matrix does not have the pattern that was analysed")
	ErrNotSupernodal = errors.New("cholmod: the factor is not supernodal")
)

// NotPositiveDefiniteError reports a pivot that is not positive.
type NotPositiveDefiniteError struct {
	Column int // of the pivot, in the matrix's own numbering
}

func (e *NotPositiveDefiniteError) Error() string {
	return fmt.Sprintf("cholmod: the matrix is not positive definite (pivot of column %d)", e.Column)
}

// StatusError reports a failure inside CHOLMOD, such as a lack of memory.
type StatusError struct {
	Op     string // "analyze", "factorize", "solve" or "clone"
	Status int    // CHOLMOD's status, which is negative
}

func (e *StatusError) Error() string {
	cause := "failed"
	switch e.Status {
	case C.CHOLMOD_NOT_INSTALLED:
		cause = "this build of CHOLMOD lacks the method"
	case C.CHOLMOD_OUT_OF_MEMORY:
		cause = "out of memory"
	case C.CHOLMOD_TOO_LARGE:
		cause = "the problem is too large"
	case C.CHOLMOD_INVALID:
		cause = "invalid input"
	}
	return fmt.Sprintf("cholmod: %s: %s (status %d)", e.Op, cause, e.Status)
}

// statusError returns nil for success and for warnings.
func statusError(op string, status C.int) error {
	if status >= C.CHOLMOD_OK {
		return nil
	}
	return &StatusError{Op: op, Status: int(status)}
}
