package spectral

import "context"

// overHarmonicSpace has ARPACK solve the eigenproblem itself. Its vectors live on
// the support, where the right side is definite.
func overHarmonicSpace(ctx context.Context, r *ritz, settings Settings) error {
	solve := func(dst, x []float64) {
		copy(dst, x)
		r.condense(&r.loads, column(dst))
		r.extend(r.loads)
		copy(dst, r.functions.Data)
	}
	// One more than is wanted gives the n-width.
	most := r.mostWanted(settings) + 1
	count := most
	if settings.Threshold > 0 {
		count = min(most, firstBlock/2)
	}
	for ; ; count = min(most, 2*count) {
		if 3*count+20 >= r.rank() {
			return r.overAllLoads()
		}
		_, forces, err := lanczos(ctx, solve, &r.glued, count)
		if err != nil {
			return denseUnlessCancelled(ctx, r, err)
		}
		r.condense(&r.loads, forces)
		if err := r.rayleighRitz(); err != nil || count == most || r.wanted(settings) < count {
			return err
		}
	}
}

// denseUnlessCancelled recovers from a Lanczos run that broke down, as one can
// where the eigenvalues span more than the precision.
func denseUnlessCancelled(ctx context.Context, r *ritz, err error) error {
	const largestDense = 4000
	if ctx.Err() != nil || r.rank() > largestDense {
		return err
	}
	return r.overAllLoads()
}
