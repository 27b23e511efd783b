package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"
	"golang.org/x/term"

	"github.com/msgfem/msgfem/cmd/internal/field"
	"github.com/msgfem/msgfem/cmd/internal/format/archive"
	"github.com/msgfem/msgfem/internal/native/mpi"
	"github.com/msgfem/msgfem/solver"
)

// A job on several ranks must end with one message and without a hang, wherever
// it fails. So after each step that may fail on some ranks only, all of them call
// agree. A failure in the middle of the solver's own exchanges calls abort.

const (
	// patience is how long a rank that has failed waits for the others to agree.
	patience = 30 * time.Second
	// turn is the time that a rank leaves to the one before it to abort first.
	// mpirun takes about a second to end a job.
	turn = 3 * time.Second
)

// agreedError is a failure that all ranks know of, and that one has printed.
type agreedError struct{ status int }

func (agreedError) Error() string { return "the job has failed" }

// agree takes this rank's outcome of a step, and returns an error on every rank
// if any failed. The first of those prints its message.
func (j *job) agree(err error) error {
	if _, known := errors.AsType[agreedError](err); known || j.alone() {
		return err
	}
	statuses := make([]float64, j.world.Size())
	statuses[j.world.Rank()] = float64(exitStatus(err))
	if err != nil {
		defer time.AfterFunc(patience, func() { _ = j.abort(err) }).Stop()
	}
	if sumErr := j.world.Sum(statuses); sumErr != nil {
		return j.abort(cmp.Or(err, sumErr))
	}
	failed := slices.IndexFunc(statuses, func(status float64) bool { return status != 0 })
	if failed < 0 {
		return nil
	}
	if failed == j.world.Rank() {
		j.console.fail(j.withRank(err))
	}
	return agreedError{int(statuses[failed])}
}

// agreeOnSizes fails if the ranks have read inputs of different sizes, as from
// files that differ between hosts. They would wait for each other for ever.
func (j *job) agreeOnSizes(path string, sizes ...int) error {
	if j.alone() {
		return nil
	}
	firsts := make([]float64, len(sizes))
	if j.first() {
		for i, size := range sizes {
			firsts[i] = float64(size)
		}
	}
	if err := j.world.Sum(firsts); err != nil {
		return j.abort(err)
	}
	if !slices.EqualFunc(sizes, firsts, func(size int, first float64) bool { return float64(size) == first }) {
		return j.agree(usageErrorf("%s: this is not what the first rank has; all ranks need the same files and flags", path))
	}
	return j.agree(nil)
}

// shareInput gives every rank the standard input of the first, which is the only
// one that a launcher connects, if the command is to read it.
func (j *job) shareInput(c *cli.Context) error {
	if j.alone() || !field.IsInput(c.Args().First()) {
		return nil
	}
	var (
		content []byte
		err     error
	)
	if j.first() {
		if content, err = archive.ReadInput(); err != nil {
			err = usageErrorf("%s: %w", field.InputName, err)
		}
	}
	if err := j.agree(err); err != nil {
		return err
	}
	length := []float64{float64(len(content))}
	if err := j.world.Sum(length); err != nil {
		return j.abort(err)
	}
	send, receive := make([][]byte, j.world.Size()), make([][]byte, j.world.Size())
	if j.first() {
		for rank := 1; rank < len(send); rank++ {
			send[rank] = content
		}
	} else {
		content = make([]byte, int(length[0]))
		receive[0] = content
	}
	if err := j.world.Exchange(send, receive); err != nil {
		return j.abort(err)
	}
	field.SetInput(content)
	return nil
}

// settle is agree for an error of the solver, which leaves the ranks in step only
// after the failures that all of them find together.
func (j *job) settle(err error) error {
	_, known := errors.AsType[agreedError](err)
	switch {
	case errors.Is(err, context.Canceled):
		return err
	case err == nil, known, j.alone(), errors.Is(err, solver.ErrInput), errors.Is(err, solver.ErrMemory):
		return j.agree(err)
	}
	return j.abort(err)
}

// abort prints err and ends all ranks. It returns only to a job that is alone.
// Others may have failed too, so ranks take turns, and the first ends the rest
// before they speak.
func (j *job) abort(err error) error {
	if !j.alone() {
		j.files.Discard()
		time.Sleep(time.Duration(min(j.world.Rank(), 5)) * turn)
		j.console.fail(j.withRank(err))
		j.world.Abort(exitStatus(err))
	}
	return err
}

func (j *job) withRank(err error) error {
	if j.first() {
		return err
	}
	return fmt.Errorf("rank %d: %w", j.world.Rank(), err)
}

// leave parts the ranks, so that those with nothing to do can end.
func (j *job) leave() error {
	if err := j.agree(nil); err != nil {
		return err
	}
	j.left = true
	return j.world.Close()
}

// gatherWarnings has the first rank print the warnings that only others raised.
// Most are raised by all, so no rank can tell alone whether to speak.
func (j *job) gatherWarnings() error {
	if j.alone() {
		return nil
	}
	const separator = "\x00"
	size := j.world.Size()
	send, receive, lengths := make([][]byte, size), make([][]byte, size), make([]float64, size)
	if !j.first() {
		send[0] = []byte(strings.Join(j.console.warnings(), separator))
		lengths[j.world.Rank()] = float64(len(send[0]))
	}
	if err := j.world.Sum(lengths); err != nil {
		return err
	}
	if j.first() {
		for rank, length := range lengths {
			receive[rank] = make([]byte, int(length))
		}
	}
	if err := j.world.Exchange(send, receive); err != nil {
		return err
	}
	for _, messages := range receive {
		for message := range strings.SplitSeq(string(messages), separator) {
			if message != "" {
				j.console.warn(message)
			}
		}
	}
	return nil
}

// finish reports the outcome of the job, and returns the exit status.
func (j *job) finish(err error) int {
	err = j.agree(err)
	if gatherErr := j.gatherWarnings(); gatherErr != nil {
		err = j.abort(gatherErr)
	}
	// Closing waits for all ranks, so none ends the job before the message is out.
	if closeErr := j.world.Close(); err == nil {
		err = closeErr
	}
	if agreed, ok := errors.AsType[agreedError](err); ok {
		return agreed.status
	}
	if err != nil {
		j.console.fail(err)
	}
	return exitStatus(err)
}

// slurmSize is set by srun alone. A batch script, which runs once, has SLURM_NTASKS too.
const slurmSize = "SLURM_STEP_NUM_TASKS"

// launchers names the variables in which each launcher gives the number of its
// processes, and this one's place among them. Each may run within a later one.
var launchers = []struct{ size, rank string }{
	{"OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"},
	{"PMI_SIZE", "PMI_RANK"},
	{slurmSize, "SLURM_PROCID"},
}

// refuseLauncher stops processes that were launched together, but are not in one
// world, from each doing the same work and writing the same files.
func refuseLauncher(world *mpi.World) (status int, refused bool) {
	for _, launcher := range launchers {
		size, err := strconv.Atoi(os.Getenv(launcher.size))
		if err != nil {
			continue
		}
		if size <= world.Size() || launcher.size == slurmSize && inSlurmShell() {
			break
		}
		_ = world.Close() // the launcher takes an exit without it for a crash
		// A failure of the others would make the launcher end the first before it speaks.
		if cmp.Or(os.Getenv(launcher.rank), "0") != "0" {
			return 0, true
		}
		cause := "built without MPI; build it with -tags mpi"
		if mpi.Enabled {
			cause = "MPI did not join them; start it with Open MPI's mpirun or with srun --mpi=pmix"
		}
		fmt.Fprintf(os.Stderr, "msgfem: started on %d ranks, but %s. To run each process on its own, unset %s\n", size, cause, launcher.size)
		return statusInput, true
	}
	return 0, false
}

// inSlurmShell reports whether the command was typed in the shell of srun --pty,
// which runs on one task, however many the step has.
func inSlurmShell() bool {
	return os.Getenv("SLURM_PTY_PORT") != "" && (term.IsTerminal(int(os.Stdin.Fd())) || term.IsTerminal(int(os.Stderr.Fd())))
}
