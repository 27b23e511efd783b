package local

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
)

// harmonics is a worker's state for the eigenproblem of its patch.
type harmonics struct {
	dirichletFactor, neumannFactor kernel.Factor
	solves                         kernel.Workspace

	// glued is ΞAΞ on the support, the right side of the eigenproblem. toCut is
	// −A's rows on the cut, over the interior nodes next to it, the lining.
	glued, toCut kernel.Sparse
	// cutScale is the diagonal of A on the cut.
	cutScale           kernel.Sparse
	inLining           []int32
	lining             kernel.Map
	supportInDirichlet kernel.Map
	supportInNeumann   kernel.Map
	cutInNeumann       kernel.Map
	// counting holds 0, 1, 2, …, the rows of those maps.
	counting []int32

	onSupport, onCut deflation
	onCutIsSet       bool

	// loads are the proposed loads on the cut. After rayleighRitz, functions
	// holds the Ritz functions on the support, and squares their 1/λ, descending.
	loads, functions kernel.Block
	squares          []float64

	traces, forces, spare, small kernel.Block
	random                       rand.PCG
}

// findFunctions solves the eigenproblem of an assembled patch with a cut.
func (w *Worker) findFunctions(ctx context.Context, space *Space, settings Settings) error {
	if err := w.prepareHarmonics(space); err != nil {
		return err
	}
	var err error
	switch settings.Eigen {
	case Steklov:
		err = w.overSteklovFunctions(ctx, space, settings)
	case PoU:
		err = w.overHarmonicSpace(ctx, settings)
	case Block:
		err = w.overRandomBlock(ctx, settings)
	}
	if err == nil {
		w.takeFunctions(&space.Functions, settings)
	}
	return err
}

func (w *Worker) prepareHarmonics(space *Space) error {
	if err := w.neumann.factorize(w.system, &w.patch); err != nil {
		return err
	}
	if err := w.dirichlet.pack(&w.dirichletFactor, kernel.Double); err != nil {
		return err
	}
	if err := w.neumann.pack(&w.neumannFactor, kernel.Double); err != nil {
		return err
	}
	if len(w.counting) < w.patch.Free {
		w.counting = sequence(w.patch.Free)
	}
	w.supportInDirichlet = kernel.Map{Rows: w.counting[:len(w.support)], Places: space.places}
	w.setNeumannMap(&w.supportInNeumann, w.support)
	w.setNeumannMap(&w.cutInNeumann, w.cut)
	w.extractGlued()
	w.extractCut()
	// One seed for all, so that a space depends on its patch alone.
	w.random.Seed(1, 2)
	w.onCutIsSet = false
	return w.onSupport.set(w, &w.glued, w.inSupport)
}

func (w *Worker) setNeumannMap(m *kernel.Map, rows []int32) {
	m.Rows, m.Places = w.counting[:len(rows)], discretise.Resized(m.Places, len(rows))
	for i, row := range rows {
		m.Places[i] = w.neumann.place[row]
	}
}

func startRows(a *kernel.Sparse) {
	a.RowPtr, a.Columns, a.Values = append(a.RowPtr[:0], 0), a.Columns[:0], a.Values[:0]
}

func addEntry(a *kernel.Sparse, column int32, value float64) {
	a.Columns, a.Values = append(a.Columns, column), append(a.Values, value)
}

func endRow(a *kernel.Sparse) { a.RowPtr = append(a.RowPtr, int32(len(a.Columns))) }

func (w *Worker) extractGlued() {
	startRows(&w.glued)
	for _, row := range w.support {
		columns, values := w.patch.Matrix.Row(int(row))
		for e, column := range columns {
			if place := w.inSupport[column]; place >= 0 {
				addEntry(&w.glued, place, w.weights[row]*w.weights[column]*values[e])
			}
		}
		endRow(&w.glued)
	}
}

func (w *Worker) extractCut() {
	startRows(&w.toCut)
	startRows(&w.cutScale)
	w.inLining = discretise.Zeroed(w.inLining, len(w.patch.Nodes)) // from 1
	w.lining.Places = w.lining.Places[:0]
	for i, row := range w.cut {
		columns, values := w.patch.Matrix.Row(int(row))
		for e, column := range columns {
			if column == row {
				addEntry(&w.cutScale, int32(i), values[e])
			} else if place := w.dirichlet.place[column]; place >= 0 {
				if w.inLining[column] == 0 {
					w.lining.Places = append(w.lining.Places, place)
					w.inLining[column] = int32(len(w.lining.Places))
				}
				addEntry(&w.toCut, w.inLining[column]-1, -values[e])
			}
		}
		endRow(&w.toCut)
		endRow(&w.cutScale)
	}
	w.lining.Rows = w.counting[:len(w.lining.Places)]
}

// condense sets loads to the loads on the cut that do the same work against every
// harmonic function as forces on the support do: −A_ΓI A_II⁻¹ r. It first takes
// out of forces what would work against the kernel.
func (w *Worker) condense(loads *kernel.Block, forces kernel.Block) {
	w.onSupport.loads(forces)
	w.traces.Reset(len(w.lining.Rows), forces.Width)
	w.dirichletFactor.AddSolution(w.traces, w.lining, forces, w.supportInDirichlet, &w.solves)
	loads.Reset(len(w.cut), forces.Width)
	w.toCut.Mul(*loads, w.traces)
}

// extend sets functions and traces to the harmonic functions of loads, on the
// support and on the cut. On the support they are deflated.
func (w *Worker) extend(loads kernel.Block) {
	w.functions.Reset(len(w.support), loads.Width)
	w.traces.Reset(len(w.cut), loads.Width)
	if f := &w.neumannFactor; f.Gather(loads, w.cutInNeumann, &w.solves) {
		f.Solve(&w.solves)
		f.Scatter(w.functions, w.supportInNeumann, &w.solves)
		f.Scatter(w.traces, w.cutInNeumann, &w.solves)
		w.onSupport.functions(w.functions)
	}
}

// balanceLoads takes out of the loads what would work against the kernel.
func (w *Worker) balanceLoads() error {
	if !w.onCutIsSet {
		if err := w.onCut.set(w, &w.cutScale, w.inCut); err != nil {
			return err
		}
		w.onCutIsSet = true
	}
	w.onCut.loads(w.loads)
	return nil
}

// rayleighRitz solves the eigenproblem over the harmonic functions of the loads.
// It may replace those with better conditioned ones of the same span.
func (w *Worker) rayleighRitz() error {
	const passes = 3
	for pass := 1; ; pass++ {
		w.extend(w.loads)
		// A harmonic function's energy is the work of its load.
		gram(&w.small, w.traces, w.loads)
		complete, err := whiten(w.small, pass == passes)
		if err != nil {
			return err
		}
		if complete || pass == passes {
			break
		}
		// Solving afresh keeps functions harmonic, however much round-off the
		// transformation magnifies.
		transform(&w.loads, &w.spare, w.small)
		if err := w.balanceLoads(); err != nil {
			return err
		}
	}
	transform(&w.functions, &w.spare, w.small)
	w.forces.Reset(len(w.support), w.functions.Width)
	w.glued.Mul(w.forces, w.functions)
	gram(&w.small, w.functions, w.forces)
	squares, err := descendingEigen(w.small)
	if err != nil {
		return err
	}
	transform(&w.functions, &w.spare, w.small)
	// What lies below the round-off of the largest is no function at all.
	noise := max(1e-15*squares[0], 1e-24)
	for len(squares) > 0 && squares[len(squares)-1] <= noise {
		squares = squares[:len(squares)-1]
	}
	w.squares = squares
	return nil
}

// wanted returns how many of the Ritz functions the settings ask for.
func (w *Worker) wanted(settings Settings) int {
	n := 0
	for n < min(len(w.squares), w.mostWanted(settings)) && w.squares[n] > settings.Threshold*settings.Threshold {
		n++
	}
	return n
}

// mostWanted returns the most functions, beyond the kernel, that the settings allow.
func (w *Worker) mostWanted(settings Settings) int {
	if settings.Modes == 0 {
		return len(w.cut)
	}
	return min(len(w.cut), spectralModes(settings.Modes, w.onSupport.count))
}

// takeFunctions stores the kernel and the wanted Ritz functions, times the weights.
func (w *Worker) takeFunctions(f *Functions, settings Settings) {
	floating, n := w.onSupport.count, w.wanted(settings)
	f.Eigenvalues = make([]float64, floating, floating+n)
	for _, square := range w.squares[:n] {
		f.Eigenvalues = append(f.Eigenvalues, 1/square)
	}
	if n < len(w.squares) {
		f.Width = math.Sqrt(w.squares[n])
	} else if settings.Eigen == Steklov && settings.SteklovCount < len(w.cut) && n < len(w.support)-floating {
		// All the Steklov functions were taken, so nothing tells of the next. The last
		// stands in for it; with none, the kernel alone leaves errors of order one.
		if f.Width = 1; n > 0 {
			f.Width = math.Sqrt(w.squares[n-1])
		}
	}
	f.Basis = kernel.NewBasis(len(w.support), floating+n, settings.Precision)
	w.spare.Reset(len(w.support), floating+n)
	largest := make([]float64, floating+n)
	for i, row := range w.support {
		values := w.spare.Row(i)
		if floating > 0 {
			copy(values, w.onSupport.z.Row(i))
		}
		copy(values[floating:], w.functions.Row(i))
		for j := range values {
			values[j] *= w.weights[row]
			if size := math.Abs(values[j]); size > largest[j] {
				largest[j] = size
			}
		}
	}
	for j := range largest {
		largest[j] = 1 / largest[j]
	}
	for i := range w.support {
		for j, values := 0, w.spare.Row(i); j < len(values); j++ {
			values[j] *= largest[j]
		}
	}
	f.Basis.Set(w.spare)
}
