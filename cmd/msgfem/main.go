// Msgfem solves −div(A∇u) = f with rough, high-contrast coefficients by the
// multiscale spectral generalized finite element method.
//
// Usage:
//
//	msgfem solve PROBLEM.toml   solve one problem, or all of its cases
//	msgfem upscale FIELD        effective conductivity of an image or a reservoir grid
//	msgfem study PROBLEM.toml   sweep parameters; write tables and plots
//	msgfem example [NAME]       list the built-in problem files, or print one
//	msgfem info                 versions, cores and memory
//
// Results go to standard output, progress and warnings to standard error. The
// exit status is 0 on success, 2 for bad input or usage, 1 for anything else, and
// 130 or 143 after a signal. Built with the tag mpi, it runs under mpirun.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/native/mpi"
	"github.com/msgfem/msgfem/solver"
)

// Exit statuses. After a signal it is statusSignal plus the signal's number.
const (
	statusFailure = 1
	statusInput   = 2
	statusSignal  = 128
)

// gracePeriod is how long cancelled work may take to clean up after itself. Work
// that is inside a C call or a read does not notice, and is not waited for.
const gracePeriod = 500 * time.Millisecond

func main() { os.Exit(run(os.Args)) }

func run(args []string) int {
	started := time.Now()
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGTERM)
	world, err := mpi.Start()
	if err != nil {
		fmt.Fprintln(os.Stderr, "msgfem:", err)
		return statusFailure
	}
	if status, refused := refuseLauncher(world); refused {
		return status
	}
	j := &job{world: world, console: newConsole(world.Rank() == 0), started: started}

	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	done := make(chan int, 1)
	go func() {
		err := j.dispatch(ctx, args)
		j.files.Discard()
		if ctx.Err() != nil {
			done <- statusFailure // the signal decides
			return
		}
		done <- j.finish(err)
	}()

	select {
	case status := <-done:
		return status
	case s := <-signals:
		cancel()
		j.files.Discard()
		select {
		case <-done:
		case <-time.After(gracePeriod):
		}
		// mpirun also sends this signal when a rank fails, and then that rank has spoken.
		if world.Size() == 1 {
			j.console.fail(fmt.Errorf("stopped by a signal (%v)", s))
		}
		return statusSignal + int(s.(syscall.Signal))
	}
}

// inputError marks an error as the user's to mend, without changing its text.
type inputError struct{ error }

func (e inputError) Unwrap() []error { return []error{e.error, solver.ErrInput} }

func badInput(err error) error {
	if err == nil {
		return nil
	}
	return inputError{err}
}

func usageErrorf(format string, args ...any) error { return badInput(fmt.Errorf(format, args...)) }

func exitStatus(err error) int {
	switch {
	case err == nil:
		return 0
	case errors.Is(err, solver.ErrInput) && !errors.Is(err, volume.ErrMemory):
		return statusInput
	}
	return statusFailure
}
