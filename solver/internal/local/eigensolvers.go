package local

import (
	"context"
	"errors"
	"math"

	"github.com/msgfem/msgfem/arpack"
	"github.com/msgfem/msgfem/internal/native/kernel"
)

const (
	// firstBlock is how many functions are sought at first when only a threshold
	// says how many are wanted.
	firstBlock = 32
	// spareVectors is how many more random vectors than functions Block takes.
	spareVectors = 8
	// lanczosTolerance bounds residuals; eigenvalues get twice the digits.
	lanczosTolerance = 1e-7
)

// overAllLoads is the dense solve, for a harmonic space not much larger than what
// is asked of it.
func (w *Worker) overAllLoads() error {
	if len(w.support) < len(w.cut) {
		// Other harmonic functions vanish on the support.
		w.forces.Reset(len(w.support), kernel.WidthFor(len(w.support)))
		for i := range w.support {
			w.forces.Row(i)[i] = 1
		}
		w.condense(&w.loads, w.forces)
		return w.rayleighRitz()
	}
	w.loads.Reset(len(w.cut), kernel.WidthFor(len(w.cut)))
	for i := range w.cut {
		w.loads.Row(i)[i] = 1
	}
	if err := w.balanceLoads(); err != nil {
		return err
	}
	return w.rayleighRitz()
}

// rank bounds the number of finite eigenvalues.
func (w *Worker) rank() int { return min(len(w.support), len(w.cut)) }

// overRandomBlock applies the shift-inverted operator to random vectors, and to
// more of them while the threshold asks for nearly all.
func (w *Worker) overRandomBlock(ctx context.Context, settings Settings) error {
	most := kernel.WidthFor(w.mostWanted(settings) + spareVectors)
	width := most
	if settings.Threshold > 0 {
		width = min(most, firstBlock)
	}
	for ; ; width = min(most, kernel.WidthFor(width+width/2)) {
		if width >= w.rank() {
			return w.overAllLoads()
		}
		w.randomFunctions(width)
		for range settings.Applications {
			if err := ctx.Err(); err != nil {
				return err
			}
			w.forces.Reset(len(w.support), width)
			w.glued.Mul(w.forces, w.functions)
			w.condense(&w.loads, w.forces)
			if err := w.rayleighRitz(); err != nil {
				return err
			}
		}
		if width == most || w.wanted(settings)+spareVectors/2 <= width {
			return nil
		}
	}
}

// randomFunctions fills functions with noise whose energy is spread evenly over
// the support, so that stiff regions do not drown the others.
func (w *Worker) randomFunctions(width int) {
	w.functions.Reset(len(w.support), width)
	for i := range w.support {
		scale := 0.0
		columns, values := w.glued.Row(i)
		for e, column := range columns {
			if int(column) == i {
				scale = w.weights[w.support[i]] / math.Sqrt(values[e])
			}
		}
		for j, row := 0, w.functions.Row(i); j < width; j += 4 {
			bits := w.random.Uint64()
			row[j], row[j+1] = scale*float64(int16(bits)), scale*float64(int16(bits>>16))
			row[j+2], row[j+3] = scale*float64(int16(bits>>32)), scale*float64(int16(bits>>48))
		}
	}
}

// lanczos returns the first eigenpairs of a problem with the mass matrix m, and
// the products of m with the vectors.
func lanczos(ctx context.Context, solve arpack.Operator, m *kernel.Sparse, count int) ([]float64, kernel.Block, error) {
	multiply := func(dst, x []float64) { m.Mul(column(dst), column(x)) }
	result, err := arpack.ShiftInvert(ctx, m.Rows(), 0, solve, multiply, arpack.Options{Count: count, Tolerance: lanczosTolerance, Unchecked: true})
	if fewer := (*arpack.RankError)(nil); err != nil && !errors.As(err, &fewer) {
		return nil, kernel.Block{}, err
	}
	vectors, products := kernel.NewBlock(m.Rows(), kernel.WidthFor(count)), kernel.NewBlock(m.Rows(), kernel.WidthFor(count))
	for j, vector := range result.Vectors {
		for i, v := range vector {
			vectors.Row(i)[j] = v
		}
	}
	m.Mul(products, vectors)
	return result.Values, products, nil
}

func column(x []float64) kernel.Block { return kernel.Block{Width: 1, Data: x} }

// overHarmonicSpace has ARPACK solve the eigenproblem itself. Its vectors live on
// the support, where the right side is definite.
func (w *Worker) overHarmonicSpace(ctx context.Context, settings Settings) error {
	solve := func(dst, x []float64) {
		copy(dst, x)
		w.condense(&w.loads, column(dst))
		w.extend(w.loads)
		copy(dst, w.functions.Data)
	}
	// One more than is wanted gives the n-width.
	most := w.mostWanted(settings) + 1
	count := most
	if settings.Threshold > 0 {
		count = min(most, firstBlock/2)
	}
	for ; ; count = min(most, 2*count) {
		if 3*count+20 >= w.rank() {
			return w.overAllLoads()
		}
		_, forces, err := lanczos(ctx, solve, &w.glued, count)
		if err != nil {
			return w.denseUnlessCancelled(ctx, err)
		}
		w.condense(&w.loads, forces)
		if err := w.rayleighRitz(); err != nil || count == most || w.wanted(settings) < count {
			return err
		}
	}
}

// denseUnlessCancelled recovers from a Lanczos run that broke down, as one can
// where the eigenvalues span more than the precision.
func (w *Worker) denseUnlessCancelled(ctx context.Context, err error) error {
	const largestDense = 4000
	if ctx.Err() != nil || w.rank() > largestDense {
		return err
	}
	return w.overAllLoads()
}

// steklovFunctions are the first Steklov functions of a patch, as loads on its cut.
type steklovFunctions struct {
	// eigenvalues start with a zero for each of the floating pieces, which have no loads.
	eigenvalues []float64
	floating    int
	loads       kernel.Block
}

// overSteklovFunctions is the paper's way.
func (w *Worker) overSteklovFunctions(ctx context.Context, space *Space, settings Settings) error {
	if space.steklov == nil {
		var err error
		if space.steklov, err = w.findSteklovFunctions(ctx, settings); err != nil {
			return err
		}
	}
	f := space.steklov
	count := min(spectralModes(settings.SteklovCount, f.floating), len(f.eigenvalues)-f.floating)
	space.Steklov = f.eigenvalues[:f.floating+count]
	w.loads.Reset(len(w.cut), kernel.WidthFor(count))
	for i := range w.cut {
		copy(w.loads.Row(i), f.loads.Row(i)[:count])
	}
	return w.rayleighRitz()
}

// findSteklovFunctions has ARPACK work on the cut alone, where the mass is
// definite and a Neumann solve inverts the Dirichlet-to-Neumann map.
func (w *Worker) findSteklovFunctions(ctx context.Context, settings Settings) (*steklovFunctions, error) {
	onPatch := w.system.CutMass(&w.patch, settings.WeightedMass)
	var mass kernel.Sparse
	startRows(&mass)
	for _, row := range w.cut {
		columns, values := onPatch.Row(int(row))
		for e, column := range columns {
			if place := w.inCut[column]; place >= 0 {
				addEntry(&mass, place, values[e])
			}
		}
		endRow(&mass)
	}
	var constants deflation
	if err := constants.set(w, &mass, w.inCut); err != nil {
		return nil, err
	}
	f := &steklovFunctions{eigenvalues: make([]float64, constants.count), floating: constants.count, loads: kernel.NewBlock(len(w.cut), 1)}
	count := min(spectralModes(settings.SteklovCount, f.floating), len(w.cut)-f.floating)
	if count == 0 {
		return f, nil
	}
	solve := func(dst, x []float64) {
		w.loads.Reset(len(x), 1)
		copy(w.loads.Data, x)
		constants.loads(w.loads)
		w.neumannFactor.AddSolution(column(dst), w.cutInNeumann, w.loads, w.cutInNeumann, &w.solves)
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
