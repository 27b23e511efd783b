package main

import (
	"cmp"
	"runtime"
	"runtime/debug"
	"slices"
	"time"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/cmd/internal/problem"
	"github.com/msgfem/msgfem/cmd/internal/report"
	"github.com/msgfem/msgfem/internal/native/mpi"
	"github.com/msgfem/msgfem/internal/native/simd"
	"github.com/msgfem/msgfem/native"
)

// job is one run of the command, as one rank sees it.
type job struct {
	world *mpi.World
	// left says that the ranks have parted, and that this one goes on alone.
	left    bool
	console *console
	files   outputs
	started time.Time
}

func (j *job) first() bool { return j.world.Rank() == 0 }

func (j *job) alone() bool { return j.world.Size() == 1 || j.left }

// method returns what the user chose, with this process's share of the machine
// for what they did not, and joins it to the console and the other ranks.
func (j *job) method(choices problem.Choices) (problem.Method, error) {
	m, err := choices.Method()
	if err = cmp.Or(err, simd.Check()); err != nil {
		return m, badInput(err)
	}
	sharers := 1
	if !j.alone() {
		m.Ranks, sharers = j.world, j.world.RanksOnHost()
	}
	if m.Workers == 0 {
		m.Workers = shareOfCores(native.Cores(), hostCores(), sharers)
	}
	if m.Memory == 0 {
		m.Memory = min(native.Memory()/int64(sharers), volume.ProcessMemory())
	}
	// While every processor is in a call to C, the Go runtime wakes every 20 µs to take
	// one away and hand it to another thread. One idle processor stops that.
	if runtime.GOMAXPROCS(0) == m.Workers {
		runtime.GOMAXPROCS(m.Workers + 1)
	}
	volume.SetMemoryLimit(m.Memory)
	if m.Memory > 0 {
		// The collector would otherwise let garbage double the heap. It does not
		// see C's memory, for which the rest is left.
		debug.SetMemoryLimit(m.Memory / 100 * 85)
	}
	m.Progress, m.Warn = j.console.progress, j.console.warn
	return m, nil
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
	if err := j.agree(j.files.commit()); err != nil {
		return err
	}
	if err := j.gatherWarnings(); err != nil {
		return j.abort(err)
	}
	run.Files, run.Seconds.Write = j.files.written, j.files.elapsed.Seconds()
	run.Seconds.Total = time.Since(j.started).Seconds()
	return j.agree(j.console.report(r, asJSON))
}
