package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/msgfem/msgfem/bench/internal/workload"
)

// work is a kind of measurement.
type work string

const (
	workFirst    work = "first"    // the first solve, against multigrid
	workDirect   work = "direct"   // the first solve, against CHOLMOD
	workDepth    work = "depth"    // the first solve, against that with no cheap levels
	workSources  work = "sources"  // further sources, to the tolerance
	workOnePass  work = "onepass"  // point sources in one pass
	workUpdate   work = "update"   // solving again after a local change
	workPeriodic work = "periodic" // a medium that repeats
	workContrast work = "contrast" // iterations as the contrast grows
)

var allWorks = []work{workFirst, workDirect, workDepth, workSources, workOnePass, workUpdate, workPeriodic, workContrast}

// problem is a workload with what to measure on it.
type problem struct {
	name  string
	build func(size int) (workload.Workload, error)
	// works gives the target of each measurement, zero if it has none.
	works map[work]target
}

// directMemory is the target for memory wherever workDirect has one for time.
var directMemory = atMost(0.5)

var problems = []problem{
	{"spe10", workload.SPE10, map[work]target{workFirst: atMost(1), workDepth: {}, workSources: timesAsFast(6)}},
	{"spe10fv", workload.SPE10Volumes, map[work]target{workFirst: atMost(1)}},
	{"fibres", workload.Fibres, map[work]target{
		workFirst:    atMost(1.0 / 2),
		workDirect:   timesAsFast(6),
		workDepth:    {},
		workSources:  timesAsFast(3),
		workOnePass:  timesAsFast(20),
		workUpdate:   atMost(1.0 / 5),
		workPeriodic: atMost(1.0 / 3),
		workContrast: atMost(2),
	}},
	{"lognormal", workload.LogNormal, map[work]target{workFirst: atMost(1.0 / 2)}},
	{"paper", workload.Paper, map[work]target{workFirst: atMost(1.0 / 2), workDirect: {}, workDepth: {}}},
	{"ct", workload.CT, map[work]target{workFirst: atMost(1.0 / 3), workDepth: {}}},
	{"electrode", workload.Electrode, map[work]target{workFirst: atMost(1.0 / 3)}},
	{"tetrahedra", workload.Tetrahedra, map[work]target{workFirst: atMost(1), workDepth: {}}},
	{"pores", workload.RandomPores, map[work]target{workFirst: {}, workDepth: atMost(1)}},
	{"stiff", workload.StiffCells, map[work]target{workFirst: {}, workDepth: atMost(1)}},
	{"loguniform", workload.LogUniform, map[work]target{workFirst: {}, workDepth: atMost(1)}},
	{"specks", workload.Specks, map[work]target{workFirst: {}, workDepth: atMost(1)}},
}

func findProblem(name string) (problem, bool) {
	i := slices.IndexFunc(problems, func(p problem) bool { return p.name == name })
	if i < 0 {
		return problem{}, false
	}
	return problems[i], true
}

func knownNames() string {
	var names []string
	for _, p := range problems {
		names = append(names, p.name)
	}
	return fmt.Sprintf("problems %v and measurements %v", append(names, tilted), allWorks)
}

// selectProblems narrows the problems to the names given. Naming no problem
// means all of them, and so does naming no measurement. CHOLMOD is slow, so it
// runs on a problem that does not list it only if both are named.
func selectProblems(names []string) ([]problem, error) {
	var chosen []problem
	var works []work
	for _, name := range names {
		if p, ok := findProblem(name); ok {
			chosen = append(chosen, p)
		} else if slices.Contains(allWorks, work(name)) {
			works = append(works, work(name))
		} else {
			return nil, fmt.Errorf("unknown name %q; there are the %s", name, knownNames())
		}
	}
	forceDirect := chosen != nil && slices.Contains(works, workDirect)
	if chosen == nil {
		chosen = problems
	}
	if works == nil {
		works = allWorks
	}

	var selected []problem
	for _, p := range chosen {
		kept := map[work]target{}
		for _, w := range works {
			if goal, listed := p.works[w]; listed || (w == workDirect && forceDirect) {
				kept[w] = goal
			}
		}
		if len(kept) > 0 {
			selected = append(selected, problem{p.name, p.build, kept})
		}
	}
	if selected == nil {
		return nil, fmt.Errorf("%s: none of these problems has one of these measurements", strings.Join(names, ","))
	}
	return selected, nil
}

// wants reports whether any of the works is to be measured.
func (p problem) wants(works ...work) bool {
	return slices.ContainsFunc(works, func(w work) bool {
		_, ok := p.works[w]
		return ok
	})
}
