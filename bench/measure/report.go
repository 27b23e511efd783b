package main

import (
	"fmt"
	"math"

	"github.com/msgfem/msgfem/bench/internal/peer"
	"github.com/msgfem/msgfem/bench/internal/workload"
)

// report prints results as they come, and the tables behind them at the end.
type report struct {
	phases, peers, payback table
}

// result sets a cost of msgfem beside another.
type result struct {
	work, problem, against string
	ours, theirs           float64
	format                 func(float64) string
	trueError              float64
	onePass                bool // so no tolerance binds trueError
	target                 target
}

func (r *report) begin(method string) {
	fmt.Println(method)
	printHead("Results", "Work", "Problem", "msgfem", "True error", "Against", "Its figure", "Ratio", "Target", "Verdict", "Load")
}

func (r *report) add(row result) {
	ratio := row.ours / row.theirs
	ratioText := fmt.Sprintf("%.3g", ratio)
	if ratio < 1 {
		ratioText += fmt.Sprintf(" = 1/%.3g", 1/ratio)
	}
	errorText := scientific(row.trueError)
	if !row.onePass && !(row.trueError <= tolerance) {
		errorText = fmt.Sprintf("%.2e **over the tolerance**", row.trueError)
	}
	printRow(row.work, row.problem, row.format(row.ours), errorText, row.against, row.format(row.theirs),
		ratioText, row.target.words, row.target.verdict(ratio), loadAverage())
}

func (r *report) addFirst(f firstSolve, t peer.Timing, goal target) {
	r.add(result{
		work: "First solve", problem: f.Name, against: t.Setting.String(),
		ours: f.seconds(), theirs: t.Setup + t.Solve, format: duration, trueError: f.trueError, target: goal,
	})
	r.addMultigrid(f.Name, "loads like the first, one at a time", f.setup, f.solve, t)
}

// addBatch completes a row with the time of each solve in a batch.
func (r *report) addBatch(row result, words string, b batch, t peer.Timing) {
	row.work = fmt.Sprintf("Each of %d %s", b.count, words)
	row.against = fmt.Sprintf("%v; mean of the first %d", t.Setting, len(b.sample))
	row.ours, row.theirs, row.format = b.each, t.Solve, duration
	r.add(row)
	r.addMultigrid(row.problem, words, b.setup, b.each, t)
}

func (r *report) addMultigrid(problem, loads string, setup, each float64, t peer.Timing) {
	r.peers.add(problem, loads, t.Setting.String(),
		duration(t.Setup), duration(t.Solve), fmt.Sprintf("%.3g", t.Steps), scientific(t.Error))
	r.payback.add(problem, loads, duration(setup)+" + n × "+duration(each), duration(t.Setup)+" + n × "+duration(t.Solve),
		breakEven(setup-t.Setup, t.Solve-each))
}

// breakEven gives the numbers of solves for which msgfem is quicker, given what its
// set-up costs more, and what it saves on each solve.
func breakEven(extraSetup, saving float64) string {
	switch crossing := extraSetup / saving; {
	case saving > 0 && crossing >= 1:
		return fmt.Sprintf("from %g", math.Floor(crossing)+1)
	case extraSetup >= saving:
		return "never"
	case saving < 0:
		return fmt.Sprintf("up to %g", math.Ceil(crossing)-1)
	}
	return "always"
}

func (r *report) addPhases(name string, f firstSolve) {
	share := func(seconds float64) string { return fmt.Sprintf("%.0f %%", 100*seconds/f.seconds()) }
	info, times := f.info, f.info.Times
	r.phases.add(name, fmt.Sprint(info.Levels), workload.Shape(info.Method.Subdomains), fmt.Sprint(info.Computed),
		fmt.Sprint(info.CoarseDimension), fmt.Sprint(f.solution.Iterations), duration(f.seconds()),
		share(times.Discretise.Seconds()), share(times.Coarsen.Seconds()), share(times.Local.Seconds()), share(times.Coarse.Seconds()), share(f.solve),
		scientific(f.solution.ErrorEstimate), scientific(f.trueError), gibibytes(f.peak))
}

func (r *report) end() {
	r.phases.print("Where msgfem's time goes", "Problem", "Unknowns by level", "Subdomains", "Spaces computed", "Coarse dimension",
		"Iterations", "Time", "Discretise", "Levels", "Local", "Coarse", "Solve", "Estimated error", "True error", "Peak memory")
	r.peers.print("The peers at their best", "Problem", "Loads", "Peer", "Set-up", "Solve", "Steps", "True error")
	r.payback.print("When msgfem beats multigrid", "Problem", "Loads", "msgfem, n solves", "Multigrid, n solves", "msgfem wins for n")
}
