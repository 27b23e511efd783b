package main

import (
	"slices"
	"time"

	"github.com/msgfem/msgfem/cmd/internal/output"
	"github.com/msgfem/msgfem/cmd/internal/problem"
	"github.com/msgfem/msgfem/cmd/internal/report"
	"github.com/msgfem/msgfem/cmd/internal/share"
	"github.com/msgfem/msgfem/internal/native/mpi"
	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver/mesh"
)

// job is one run of the command, as one rank sees it.
type job struct {
	world *mpi.World
	// left says that the ranks have parted, and that this one goes on alone.
	left    bool
	console *console
	files   output.Files
	started time.Time
}

func (j *job) first() bool { return j.world.Rank() == 0 }

func (j *job) alone() bool { return j.world.Size() == 1 || j.left }

// method returns what the user chose, with this process's share of the machine
// for what they did not, and joins it to the console and the other ranks.
func (j *job) method(choices problem.Choices) (problem.Method, error) {
	m, err := choices.Method()
	if err != nil {
		return m, badInput(err)
	}
	sharers := 1
	if !j.alone() {
		m.Ranks, sharers = j.world, j.world.RanksOnHost()
	}
	if _, err := share.Claim(&m.Options, sharers); err != nil { // for as long as the process lives
		return m, badInput(err)
	}
	m.Progress, m.Warn = j.console.progress, j.console.warn
	return m, nil
}

// planOutputs is [output.Plan]. The first rank checks that the files can be written.
func (j *job) planOutputs(out, names []string, domain mesh.Domain) (map[string][]string, error) {
	return output.Plan(out, names, func(path string) error {
		if !j.first() {
			return nil
		}
		return output.Check(path, domain)
	})
}

// conclude gives the output files their names, completes the account of the run
// and prints the report that holds it.
func (j *job) conclude(r report.Report, run *report.Run, asJSON bool) error {
	peaks := make([]float64, j.world.Size())
	peaks[j.world.Rank()] = float64(native.PeakMemory())
	// This also shows that every rank lives, before any file appears.
	if err := j.world.Sum(peaks); err != nil {
		return j.abort(err)
	}
	run.PeakMemory = int64(slices.Max(peaks))
	if !j.alone() {
		for _, peak := range peaks {
			run.PeakMemoryByRank = append(run.PeakMemoryByRank, int64(peak))
		}
	}
	if err := j.agree(j.files.Commit()); err != nil {
		return err
	}
	if err := j.gatherWarnings(); err != nil {
		return j.abort(err)
	}
	run.Files, run.Seconds.Write = j.files.Written, j.files.Elapsed.Seconds()
	run.Seconds.Total = time.Since(j.started).Seconds()
	return j.agree(j.console.report(r, asJSON))
}
