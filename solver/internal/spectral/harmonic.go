package spectral

import (
	"errors"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/patch"
	"github.com/msgfem/msgfem/solver/internal/sparse"
)

// harmonicSpace is the discrete harmonic functions of a patch, each given by a load
// on its cut.
type harmonicSpace struct {
	*patch.Workspace
	// inSupport and inCut are the inverses of the patch's lists.
	inSupport, inCut []int32

	// glued is ΞAΞ on the support, the right side of the eigenproblem. toCut is
	// −A's rows on the cut, over the interior nodes beside it.
	glued, toCut kernel.Sparse
	// cutScale is the diagonal of A on the cut.
	cutScale           kernel.Sparse
	inBesideCut        []int32
	besideCut          kernel.Map
	supportInDirichlet kernel.Map
	supportInNeumann   kernel.Map
	cutInNeumann       kernel.Map
	// counting holds 0, 1, 2, …, the rows of those maps.
	counting []int32

	onSupport, onCut deflation
	onCutIsSet       bool

	// functions and traces are what extend leaves.
	functions, traces kernel.Block
	solves            kernel.Workspace
}

// reset turns to a patch whose Dirichlet matrix is factorized.
func (h *harmonicSpace) reset(w *patch.Workspace) error {
	h.Workspace, h.onCutIsSet = w, false
	if err := w.Neumann.Factorize(w.System, &w.Patch); err != nil {
		return err
	}
	if err := errors.Join(w.Dirichlet.PackDouble(), w.Neumann.PackDouble()); err != nil {
		return err
	}
	h.inSupport = sparse.Invert(h.inSupport, w.Support, len(w.Patch.Nodes))
	h.inCut = sparse.Invert(h.inCut, w.Cut, len(w.Patch.Nodes))
	if len(h.counting) < w.Patch.Free {
		h.counting = sparse.Sequence(w.Patch.Free)
	}
	h.setMap(&h.supportInDirichlet, &w.Dirichlet, w.Support)
	h.setMap(&h.supportInNeumann, &w.Neumann, w.Support)
	h.setMap(&h.cutInNeumann, &w.Neumann, w.Cut)
	h.extractGlued()
	h.extractCut()
	return h.onSupport.set(w.Patch.Kernel, &h.glued, h.inSupport)
}

func (h *harmonicSpace) setMap(m *kernel.Map, f *patch.Factorizer, rows []int32) {
	m.Rows, m.Places = h.counting[:len(rows)], discretise.Resized(m.Places, len(rows))
	for i, row := range rows {
		m.Places[i] = f.Place[row]
	}
}

func startRows(a *kernel.Sparse) {
	a.RowPtr, a.Columns, a.Values = append(a.RowPtr[:0], 0), a.Columns[:0], a.Values[:0]
}

func addEntry(a *kernel.Sparse, column int32, value float64) {
	a.Columns, a.Values = append(a.Columns, column), append(a.Values, value)
}

func endRow(a *kernel.Sparse) { a.RowPtr = append(a.RowPtr, int32(len(a.Columns))) }

func (h *harmonicSpace) extractGlued() {
	startRows(&h.glued)
	for _, row := range h.Support {
		columns, values := h.Patch.Matrix.Row(int(row))
		for e, column := range columns {
			if place := h.inSupport[column]; place >= 0 {
				addEntry(&h.glued, place, h.Weights[row]*h.Weights[column]*values[e])
			}
		}
		endRow(&h.glued)
	}
}

func (h *harmonicSpace) extractCut() {
	startRows(&h.toCut)
	startRows(&h.cutScale)
	h.inBesideCut = discretise.Zeroed(h.inBesideCut, len(h.Patch.Nodes)) // from 1
	h.besideCut.Places = h.besideCut.Places[:0]
	for i, row := range h.Cut {
		columns, values := h.Patch.Matrix.Row(int(row))
		for e, column := range columns {
			if column == row {
				addEntry(&h.cutScale, int32(i), values[e])
			} else if place := h.Dirichlet.Place[column]; place >= 0 {
				if h.inBesideCut[column] == 0 {
					h.besideCut.Places = append(h.besideCut.Places, place)
					h.inBesideCut[column] = int32(len(h.besideCut.Places))
				}
				addEntry(&h.toCut, h.inBesideCut[column]-1, -values[e])
			}
		}
		endRow(&h.toCut)
		endRow(&h.cutScale)
	}
	h.besideCut.Rows = h.counting[:len(h.besideCut.Places)]
}

// condense sets loads to the loads on the cut that do the same work against every
// harmonic function as forces on the support do: −A_ΓI A_II⁻¹ r. It first takes
// out of forces what would work against the kernel.
func (h *harmonicSpace) condense(loads *kernel.Block, forces kernel.Block) {
	h.onSupport.loads(forces)
	h.traces.Reset(len(h.besideCut.Rows), forces.Width)
	h.Dirichlet.Packed.AddSolution(h.traces, h.besideCut, forces, h.supportInDirichlet, &h.solves)
	loads.Reset(len(h.Cut), forces.Width)
	h.toCut.Mul(*loads, h.traces)
}

// extend sets functions and traces to the harmonic functions of loads, on the
// support and on the cut. On the support they are deflated.
func (h *harmonicSpace) extend(loads kernel.Block) {
	h.functions.Reset(len(h.Support), loads.Width)
	h.traces.Reset(len(h.Cut), loads.Width)
	if f := &h.Neumann.Packed; f.Gather(loads, h.cutInNeumann, &h.solves) {
		f.Solve(&h.solves)
		f.Scatter(h.functions, h.supportInNeumann, &h.solves)
		f.Scatter(h.traces, h.cutInNeumann, &h.solves)
		h.onSupport.functions(h.functions)
	}
}

// balance takes out of loads on the cut what would work against the kernel.
func (h *harmonicSpace) balance(loads kernel.Block) error {
	if !h.onCutIsSet {
		if err := h.onCut.set(h.Patch.Kernel, &h.cutScale, h.inCut); err != nil {
			return err
		}
		h.onCutIsSet = true
	}
	h.onCut.loads(loads)
	return nil
}

// rank bounds the number of finite eigenvalues.
func (h *harmonicSpace) rank() int { return min(len(h.Support), len(h.Cut)) }
