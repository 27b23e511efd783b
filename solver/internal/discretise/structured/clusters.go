package structured

import (
	"slices"
	"sort"

	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
)

// clusters are the connected sets of conducting cells. Elements are joined by any
// shared corner, volumes by a shared face. They are found, and kept, as runs of
// cells along x, of which an image has far fewer than cells.
type clusters struct {
	list []cluster
	// lines holds the runs of each line of cells.
	lines [][]run
	// hasVoid says that some neighbours may have no link.
	hasVoid bool
}

// run is the conducting cells [low, high) of a line.
type run struct{ low, high, cluster int32 }

type cluster struct {
	cells   int
	touches [3][2]bool
	// winds tells along which periodic axes the cluster joins up with itself.
	winds [3]bool
	// anchored says that it has a fixed node, or a twin.
	anchored bool
	// piece is its place in the topology, or dropped.
	piece int32
}

const dropped = -1

// clusterOf returns that of a cell, or nil for void.
func (s *System) clusterOf(cell int) *cluster {
	runs, x := s.clusters.lines[cell/s.cells[0]], int32(cell%s.cells[0])
	if i := sort.Search(len(runs), func(i int) bool { return runs[i].high > x }); i < len(runs) && runs[i].low <= x {
		return &s.clusters.list[runs[i].cluster]
	}
	return nil
}

// Void reports whether a cell is.
func (s *System) Void(cell int) bool { return s.clusters.hasVoid && s.clusterOf(cell) == nil }

// conducts reports whether a cell is part of the problem.
func (s *System) conducts(cell int) bool {
	if !s.clusters.hasVoid {
		return true
	}
	c := s.clusterOf(cell)
	return c != nil && c.piece != dropped
}

// Connects reports whether a path leads through the grid along an axis: from side
// to side or, if the axis is periodic, round it.
func (s *System) Connects(axis int) bool {
	if s.connects != nil {
		return s.connects[axis]
	}
	return slices.ContainsFunc(s.clusters.list, func(c cluster) bool {
		return c.winds[axis] || c.touches[axis] == [2]bool{true, true}
	})
}

func (s *System) findClusters(workers int) {
	all := &s.clusters
	all.lines = s.findRuns(workers)
	// Until they are labelled, runs hold their own numbers.
	var sets discretise.Unions
	for _, runs := range all.lines {
		for i := range runs {
			runs[i].cluster, sets = int32(len(sets)), append(sets, int32(len(sets)))
		}
	}
	seams := s.joinRuns(sets)
	winds := joinAcross(sets, seams)

	labels := make([]int32, len(sets))
	for line, runs := range all.lines {
		at := triple{0, line % s.cells[1], line / s.cells[1]}
		for i := range runs {
			r := &runs[i]
			root := sets.Find(r.cluster)
			if root == r.cluster {
				labels[root], all.list = int32(len(all.list)), append(all.list, cluster{winds: winds[root]})
			}
			r.cluster = labels[root]
			c := &all.list[r.cluster]
			c.cells += int(r.high - r.low)
			for axis, ends := range [...][2]int{{int(r.low), int(r.high)}, {at[1], at[1] + 1}, {at[2], at[2] + 1}} {
				if axis < s.dim && !s.sides.Periodic[axis] {
					c.touches[axis] = [2]bool{c.touches[axis][0] || ends[0] == 0, c.touches[axis][1] || ends[1] == s.cells[axis]}
				}
			}
		}
	}
	all.hasVoid = len(all.list) != 1 || all.list[0].cells < s.grid.NumCells() || s.coefficient.Degenerate
}

func (s *System) findRuns(workers int) [][]run {
	const linesAtOnce = 256
	lines := make([][]run, s.cells[1]*s.cells[2])
	type scratch struct {
		values []float64
		ends   []int32
		runs   []run
	}
	scratches := make([]scratch, workers)
	parallel.Each(workers, (len(lines)+linesAtOnce-1)/linesAtOnce, func(worker, chunk int) {
		w := &scratches[worker]
		if w.runs = w.runs[:0]; w.values == nil {
			w.values, w.ends = make([]float64, s.cells[0]+1), make([]int32, s.cells[0]+2)
		}
		own := lines[chunk*linesAtOnce : min(len(lines), (chunk+1)*linesAtOnce)]
		for i := range own {
			s.coefficient.Strengths(w.values[:s.cells[0]], (chunk*linesAtOnce+i)*s.cells[0])
			n := 0 // is odd inside a run
			for x, v := range w.values {
				conducting := 0
				if v > 0 {
					conducting = 1
				}
				w.ends[n] = int32(x)
				n += n&1 ^ conducting
			}
			for k := 0; k < n; k += 2 {
				w.runs = append(w.runs, run{low: w.ends[k], high: w.ends[k+1]})
			}
			own[i] = w.runs[len(w.runs)-n/2:]
		}
		kept := slices.Clone(w.runs)
		for i, runs := range own {
			own[i], kept = kept[:len(runs)], kept[len(runs):]
		}
	})
	return lines
}

// crossing is a contact of two runs across periodic sides: to lies so many periods on.
type crossing struct {
	from, to int32
	periods  [3]int16
}

// joinRuns joins those that touch, and returns the contacts across periodic sides.
func (s *System) joinRuns(sets discretise.Unions) (seams []crossing) {
	steps, reach := []triple{{}, {0, 1, 0}, {0, 0, 1}}, int32(0)
	if !s.volumes {
		steps, reach = append(steps, triple{0, 1, 1}, triple{0, -1, 1}), 1
	}
	width := int32(s.cells[0])
	for line, runs := range s.clusters.lines {
		for _, step := range steps {
			cell, periods, ok := s.neighbour(triple{0, line % s.cells[1], line / s.cells[1]}, step)
			others := s.clusters.lines[cell/s.cells[0]]
			if !ok || len(runs) == 0 || len(others) == 0 {
				continue
			}
			for a, b := runs, others; len(a) > 0 && len(b) > 0 && step != (triple{}); {
				if a[0].low < b[0].high+reach && b[0].low < a[0].high+reach {
					if periods == [3]int16{} {
						sets.Join(a[0].cluster, b[0].cluster)
					} else {
						seams = append(seams, crossing{a[0].cluster, b[0].cluster, periods})
					}
				}
				if a[0].high < b[0].high {
					a = a[1:]
				} else {
					b = b[1:]
				}
			}
			if !s.sides.Periodic[0] || s.volumes && step != (triple{}) {
				continue
			}
			if last := runs[len(runs)-1]; last.high == width && others[0].low == 0 {
				seams = append(seams, crossing{last.cluster, others[0].cluster, [3]int16{1, periods[1], periods[2]}})
			}
			if last := others[len(others)-1]; last.high == width && runs[0].low == 0 {
				seams = append(seams, crossing{runs[0].cluster, last.cluster, [3]int16{-1, periods[1], periods[2]}})
			}
		}
	}
	return seams
}

// neighbour returns the cell one step from another, and the seams crossed.
func (s *System) neighbour(at, step triple) (cell int, crossed [3]int16, ok bool) {
	for axis := range at {
		at[axis] += step[axis]
		if uint(at[axis]) >= uint(s.cells[axis]) {
			if !s.sides.Periodic[axis] {
				return 0, crossed, false
			}
			at[axis], crossed[axis] = wrap(at[axis], s.cells[axis]), int16(step[axis])
		}
	}
	return flatten(at, s.cells), crossed, true
}

// joinAcross joins sets by their crossings, and returns the axes along which each
// then winds. It notes in which period it reached each: one met in two closes a loop.
func joinAcross(u discretise.Unions, seams []crossing) map[int32][3]bool {
	from := map[int32][]crossing{}
	for _, c := range seams {
		c.from, c.to = u.Find(c.from), u.Find(c.to)
		if known := from[c.from]; len(known) == 0 || known[len(known)-1] != c {
			from[c.from] = append(known, c)
			from[c.to] = append(from[c.to], crossing{c.to, c.from, [3]int16{-c.periods[0], -c.periods[1], -c.periods[2]}})
		}
	}
	winds, reached := map[int32][3]bool{}, map[int32][3]int16{}
	for seed := range from {
		if _, seen := reached[seed]; seen {
			continue
		}
		var loops [3]bool
		reached[seed] = [3]int16{}
		for queue := []int32{seed}; len(queue) > 0; queue = queue[1:] {
			for _, c := range from[queue[0]] {
				for axis, period := range reached[c.from] {
					c.periods[axis] += period
				}
				if _, seen := reached[c.to]; !seen {
					reached[c.to], queue = c.periods, append(queue, c.to)
					u.Join(seed, c.to)
				}
				for axis, period := range reached[c.to] {
					loops[axis] = loops[axis] || period != c.periods[axis]
				}
			}
		}
		winds[u.Find(seed)] = loops
	}
	return winds
}
