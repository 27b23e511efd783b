package spectral

import (
	"context"

	"github.com/msgfem/msgfem/internal/native/kernel"
)

// SteklovFunctions are the first Steklov functions of a patch, as loads on its cut.
type SteklovFunctions struct {
	// eigenvalues start with a zero for each of the floating pieces, which have no loads.
	eigenvalues []float64
	floating    int
	loads       kernel.Block
}

// overSteklovFunctions is the paper's way. It returns the Steklov eigenvalues used.
func overSteklovFunctions(r *ritz, f *SteklovFunctions, settings Settings) ([]float64, error) {
	count := min(spectralModes(settings.SteklovCount, f.floating), len(f.eigenvalues)-f.floating)
	r.loads.Reset(len(r.Cut), kernel.WidthFor(count))
	for i := range r.Cut {
		copy(r.loads.Row(i), f.loads.Row(i)[:count])
	}
	return f.eigenvalues[:f.floating+count], r.rayleighRitz()
}

// findSteklovFunctions has ARPACK work on the cut alone, where the mass is
// definite and a Neumann solve inverts the Dirichlet-to-Neumann map.
func findSteklovFunctions(ctx context.Context, h *harmonicSpace, settings Settings) (*SteklovFunctions, error) {
	onPatch := h.System.CutMass(&h.Patch, settings.WeightedMass)
	var mass kernel.Sparse
	startRows(&mass)
	for _, row := range h.Cut {
		columns, values := onPatch.Row(int(row))
		for e, column := range columns {
			if place := h.inCut[column]; place >= 0 {
				addEntry(&mass, place, values[e])
			}
		}
		endRow(&mass)
	}
	var constants deflation
	if err := constants.set(h.Patch.Kernel, &mass, h.inCut); err != nil {
		return nil, err
	}
	f := &SteklovFunctions{eigenvalues: make([]float64, constants.count), floating: constants.count, loads: kernel.NewBlock(len(h.Cut), 1)}
	count := min(spectralModes(settings.SteklovCount, f.floating), len(h.Cut)-f.floating)
	if count == 0 {
		return f, nil
	}
	var load kernel.Block
	solve := func(dst, x []float64) {
		load.Reset(len(x), 1)
		copy(load.Data, x)
		constants.loads(load)
		h.Neumann.Packed.AddSolution(column(dst), h.cutInNeumann, load, h.cutInNeumann, &h.solves)
		constants.functions(column(dst))
	}
	values, loads, err := lanczos(ctx, solve, &mass, count)
	if err != nil {
		return nil, err
	}
	constants.loads(loads)
	f.eigenvalues, f.loads = append(f.eigenvalues, values...), loads
	return f, nil
}
