package spectral

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/msgfem/msgfem/internal/native/kernel"
)

const (
	// firstBlock is how many functions are sought at first when only a threshold
	// says how many are wanted.
	firstBlock = 32
	// spareVectors is how many more random vectors than functions Block takes.
	spareVectors = 8
)

// overRandomBlock applies the shift-inverted operator to random vectors, and to
// more of them while the threshold asks for nearly all.
func overRandomBlock(ctx context.Context, r *ritz, settings Settings) error {
	// One seed for all, so that a space depends on its patch alone.
	random := rand.NewPCG(1, 2)
	most := kernel.WidthFor(r.mostWanted(settings) + spareVectors)
	width := most
	if settings.Threshold > 0 {
		width = min(most, firstBlock)
	}
	for ; ; width = min(most, kernel.WidthFor(width+width/2)) {
		if width >= r.rank() {
			return r.overAllLoads()
		}
		randomFunctions(r, random, width)
		for range settings.Applications {
			if err := ctx.Err(); err != nil {
				return err
			}
			r.forces.Reset(len(r.Support), width)
			r.glued.Mul(r.forces, r.functions)
			r.condense(&r.loads, r.forces)
			if err := r.rayleighRitz(); err != nil {
				return err
			}
		}
		if width == most || r.wanted(settings)+spareVectors/2 <= width {
			return nil
		}
	}
}

// randomFunctions fills functions with noise whose energy is spread evenly over
// the support, so that stiff regions do not drown the others.
func randomFunctions(r *ritz, random *rand.PCG, width int) {
	r.functions.Reset(len(r.Support), width)
	for i := range r.Support {
		scale := 0.0
		columns, values := r.glued.Row(i)
		for e, column := range columns {
			if int(column) == i {
				scale = r.Weights[r.Support[i]] / math.Sqrt(values[e])
			}
		}
		for j, row := 0, r.functions.Row(i); j < width; j += 4 {
			bits := random.Uint64()
			row[j], row[j+1] = scale*float64(int16(bits)), scale*float64(int16(bits>>16))
			row[j+2], row[j+3] = scale*float64(int16(bits>>32)), scale*float64(int16(bits>>48))
		}
	}
}
