package main

import (
	"errors"
	"regexp"
	"syscall"

	"github.com/msgfem/msgfem/cmd/internal/field"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/cmd/internal/problem"
	"github.com/msgfem/msgfem/internal/text"
	"github.com/msgfem/msgfem/solver"
)

// failure is an error as the caller gets it.
type failure struct {
	Kind    failureKind `json:"kind"`
	Message string      `json:"message"`
	// Errno is that of the system call at the root of it, if any.
	Errno syscall.Errno `json:"errno"`
}

// failureKind chooses the exception.
type failureKind string

const (
	inputFailure       failureKind = "input"
	memoryFailure      failureKind = "memory"
	convergenceFailure failureKind = "convergence"
	bugFailure         failureKind = "bug"
	otherFailure       failureKind = "other"
)

func classify(err error) *failure {
	if err == nil {
		return nil
	}
	f := &failure{Kind: otherFailure, Message: text.EscapeLines(err.Error())}
	f.Errno, _ = errors.AsType[syscall.Errno](err)
	switch {
	case errors.Is(err, solver.ErrMemory), errors.Is(err, volume.ErrMemory):
		f.Kind = memoryFailure
	case errors.Is(err, solver.ErrNotConverged):
		f.Kind = convergenceFailure
	case errors.Is(err, solver.ErrInput), errors.Is(err, solver.ErrClosed):
		f.Kind = inputFailure
	}
	return f
}

// inputError marks an error as the user's to mend, and gives it new words.
type inputError struct {
	message string
	cause   error
}

func (e inputError) Error() string   { return e.message }
func (e inputError) Unwrap() []error { return []error{e.cause, solver.ErrInput} }

func badInput(err error) error {
	if err == nil {
		return nil
	}
	return inputError{err.Error(), err}
}

var (
	// keywordPrefix comes before a keyword in a message about a flag or a table.
	keywordPrefix = regexp.MustCompile(`^(--|method\.|grid\.|coefficient\.(file: )?)`)
	// tableHint says how a problem file would supply what a field lacks.
	tableHint = regexp.MustCompile(`(\nsay what conducts under|; give cells under) .*$`)
)

// badKeyword is badInput for what the user gave as keywords.
func badKeyword(err error) error {
	if err == nil {
		return nil
	}
	message := tableHint.ReplaceAllString(keywordPrefix.ReplaceAllString(err.Error(), ""), "")
	if _, ok := errors.AsType[*field.LabelsError](err); ok {
		message += "\n" + `say what conducts, as in phases={1: 1.0} or phases={"0:89": 1.0}; values not named are void`
	} else if errors.Is(err, problem.ErrNoCells) {
		message += "; give cells=(nx, ny, nz)"
	}
	return inputError{message, err}
}
