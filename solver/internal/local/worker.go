package local

import (
	"context"
	"crypto/sha256"
	"hash/maphash"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/cover"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/sparse"
)

// Worker works on one patch at a time, and keeps its storage for the next.
type Worker struct {
	system discretise.System
	cover  cover.Cover

	patch   discretise.Patch
	weights []float64
	// support and cut list patch rows; inSupport and inCut are their inverses.
	support, cut     []int32
	inSupport, inCut []int32

	dirichlet, neumann factorizer
	harmonics
}

// NewWorker returns a worker, which must be closed.
func NewWorker(system discretise.System, c cover.Cover) *Worker {
	return &Worker{system: system, cover: c, neumann: factorizer{withCut: true}}
}

// Close frees CHOLMOD's storage.
func (w *Worker) Close() {
	w.dirichlet.close()
	w.neumann.close()
}

// locate turns to a subdomain.
func (w *Worker) locate(subdomain int) {
	p := &w.patch
	w.system.Locate(p, w.cover.Oversampled(subdomain))
	w.weights = discretise.Resized(w.weights, p.Free)
	w.cover.Weights(w.weights, subdomain, p.Nodes[:p.Free])
	w.support, w.cut = w.support[:0], w.cut[:0]
	for row, weight := range w.weights {
		if weight > 0 {
			w.support = append(w.support, int32(row))
		} else if p.Cut[row] {
			w.cut = append(w.cut, int32(row))
		}
	}
}

// survey is what can be told of a patch without assembling it.
type survey struct {
	key Key
	// shape is equal for patches that are likely to share an analysis.
	shape         uint64
	free, support int
}

func (w *Worker) survey(subdomain int, settings Settings) survey {
	w.locate(subdomain)
	s := survey{key: Key{Settings: settings}, free: w.patch.Free, support: len(w.support)}
	s.shape = maphash.Bytes(patternSeed, kernel.Bytes(w.patch.Cut)) + uint64(len(w.patch.Nodes))
	h := sha256.New()
	w.system.Fingerprint(&w.patch, h)
	_, _ = h.Write(kernel.Bytes(w.weights))
	h.Sum(s.key.Patch[:0])
	return s
}

// build returns the space of the located patch. It solves the eigenproblem unless
// the functions are known. The factor stays with the worker; see Library.keep.
func (w *Worker) build(ctx context.Context, settings Settings, known *Functions, steklov *steklovFunctions) (*Space, error) {
	space := &Space{support: slices.Clone(w.support), interior: []int32{}, steklov: steklov}
	if len(w.support) == 0 {
		space.support = space.interior
		space.Basis = kernel.NewBasis(0, 0, settings.Precision)
		return space, nil
	}
	w.system.Assemble(&w.patch)
	if err := w.dirichlet.factorize(w.system, &w.patch); err != nil {
		return nil, err
	}
	space.interior, space.places, space.weights = w.dirichlet.rows, pick(w.dirichlet.place, w.support), pick(w.weights, w.support)
	switch {
	case known != nil:
		space.Functions = *known
	case len(w.cut) == 0:
		space.Basis = kernel.NewBasis(len(w.support), 0, settings.Precision)
	default:
		w.inSupport = sparse.Invert(w.inSupport, w.support, len(w.patch.Nodes))
		w.inCut = sparse.Invert(w.inCut, w.cut, len(w.patch.Nodes))
		if err := w.findFunctions(ctx, space, settings); err != nil {
			return nil, err
		}
	}
	return space, nil
}

func pick[T any](from []T, indices []int32) []T {
	picked := make([]T, len(indices))
	for i, index := range indices {
		picked[i] = from[index]
	}
	return picked
}

// Footprint is the memory that patches take, in bytes.
type Footprint struct {
	// Workspace is what the workers need while they build.
	Workspace int64
	// Factors is what the patches leave.
	Factors int64
}

// bytesPerEntry covers a patch's matrix in rows, its two triangles and CHOLMOD's copies.
const bytesPerEntry = 64

// footprint analyses the located patch, unless its matrix alone is past a limit.
func (w *Worker) footprint(settings Settings, limit int64) (Footprint, error) {
	const entriesPerRow, vectorCopies = 27, 6
	vectors := kernel.WidthFor(2*max(settings.Modes, settings.SteklovCount, firstBlock) + 1)
	f := Footprint{Workspace: int64(w.patch.Free) * entriesPerRow * bytesPerEntry}
	if len(w.cut) > 0 {
		f.Workspace += int64(w.patch.Free) * int64(8*vectorCopies*vectors)
	}
	if f.Workspace > limit || len(w.support) == 0 {
		return f, nil
	}
	w.system.Assemble(&w.patch)
	for _, factor := range [...]*factorizer{&w.dirichlet, &w.neumann} {
		if factor.withCut && len(w.cut) == 0 {
			break
		}
		if err := factor.analyse(w.system, &w.patch); err != nil {
			return f, err
		}
		f.Workspace += 8*factor.cholmod.Stats().StoredValues + int64(factor.layout.FactorBytes(kernel.Double))
	}
	f.Factors = int64(w.dirichlet.layout.FactorBytes(settings.Precision))
	return f, nil
}
