package arpack

import (
	"errors"
	"fmt"
)

// ErrNotFinite reports that an operator gave NaN or an infinity. An operator
// that cannot go on may do so on purpose, to end the run.
var ErrNotFinite = errors.New("arpack: an operator returned a value that is not finite")

// NotConvergedError reports that [Options.MaxRestarts] were not enough. A
// larger [Options.Basis] often helps more than further restarts.
type NotConvergedError struct {
	Converged, Wanted int
}

func (e *NotConvergedError) Error() string {
	return fmt.Sprintf("arpack: %d of %d eigenpairs converged", e.Converged, e.Wanted)
}

// RankError reports that the problem has fewer finite eigenvalues than were
// wanted, as when B has low rank. It comes with a [Result] that holds them all.
type RankError struct {
	Rank, Wanted int
}

func (e *RankError) Error() string {
	return fmt.Sprintf("arpack: %d eigenpairs wanted, but only %d are finite", e.Wanted, e.Rank)
}

// ResidualError reports vectors that ARPACK accepted but that are not
// eigenvectors. The usual cause is an operator that is not symmetric, or is
// applied inaccurately.
type ResidualError struct {
	Residual float64 // relative to the size of the operator
}

func (e *ResidualError) Error() string {
	return fmt.Sprintf("arpack: an eigenpair has relative residual %.1e; are the operators symmetric and accurate?", e.Residual)
}

// StatusError reports a failure inside ARPACK.
type StatusError struct {
	Routine string // "dsaupd" or "dseupd"
	Status  int    // its INFO
}

func (e *StatusError) Error() string {
	cause := "failed"
	switch e.Status {
	case 3:
		cause = "could apply no shift; a larger basis may help"
	case -8:
		cause = "could not solve the tridiagonal eigenproblem"
	case -9:
		cause = "was given a start vector that the operator maps to zero"
	case -9999:
		cause = "could not build a Lanczos basis"
	}
	return fmt.Sprintf("arpack: %s %s (status %d)", e.Routine, cause, e.Status)
}
