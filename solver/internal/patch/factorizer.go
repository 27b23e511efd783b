package patch

import (
	"errors"
	"hash/maphash"
	"slices"

	"github.com/msgfem/msgfem/cholmod"
	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/sparse"
)

// relaxation merges fewer supernodes than CHOLMOD would: the zeros that merging
// stores are read again in every iteration.
var relaxation = cholmod.Relaxation{Columns: [3]int{8, 16, 48}, Zeros: [3]float64{0.3, 0.1, 0.02}}

// Factorizer makes the Dirichlet or the Neumann factors of one patch after
// another. While the pattern stays the same it reuses the analysis and CHOLMOD's
// storage, so patches are best taken by shape.
type Factorizer struct {
	// Rows lists patch rows in the factor's order, and Place is its inverse.
	Rows, Place []int32
	Layout      *kernel.Layout
	// Packed is the last factor in double precision, after PackDouble.
	Packed kernel.Factor

	withCut bool
	pattern uint64
	lower   sparse.Lower
	// column gives each patch row's column in lower, or -1.
	column  []int32
	cholmod *cholmod.Factor
	packer  sparse.Packer
}

var patternSeed = maphash.MakeSeed()

func patternOf(p *discretise.Patch) uint64 {
	var h maphash.Hash
	h.SetSeed(patternSeed)
	for _, b := range [...][]byte{kernel.Bytes(p.Cut), kernel.Bytes(p.Matrix.RowPtr), kernel.Bytes(p.Matrix.Columns)} {
		_, _ = h.Write(b)
	}
	return h.Sum64()
}

// Analyse prepares for the pattern of an assembled patch.
func (f *Factorizer) Analyse(system discretise.System, p *discretise.Patch) error {
	pattern := patternOf(p)
	if f.cholmod != nil && pattern == f.pattern {
		return nil
	}
	f.close()
	order, options := system.Order(p), cholmod.Options{Ordering: cholmod.Natural, Supernodal: true, Relax: &relaxation}
	if order == nil {
		order, options.Ordering = sparse.Sequence(p.Free), cholmod.AMD
	}
	order = slices.DeleteFunc(order, func(row int32) bool { return p.Cut[row] && !f.withCut })
	f.column = sparse.Invert(f.column, order, len(p.Nodes))
	f.lower.SetPattern(&p.Matrix, order, f.column)

	factor, err := cholmod.Analyze(&f.lower.Matrix, options)
	if err != nil {
		return err
	}
	f.cholmod, f.pattern, f.Rows = factor, pattern, make([]int32, len(order))
	for k, column := range factor.Permutation() {
		f.Rows[k] = order[column]
	}
	f.Place = sparse.Invert(f.Place, f.Rows, len(p.Nodes))
	supernodes, err := factor.Supernodes()
	if err != nil {
		f.close()
		return err
	}
	f.Layout = kernel.NewLayout(supernodes)
	return nil
}

// Factorize computes the factor of an assembled patch. The Neumann matrix gets a
// spring at each pin, which makes it definite and, for a load that the kernel
// does no work against, changes nothing but the kernel's share of the solution.
func (f *Factorizer) Factorize(system discretise.System, p *discretise.Patch) error {
	if err := f.Analyse(system, p); err != nil {
		return err
	}
	f.lower.SetValues(&p.Matrix)
	if f.withCut {
		system.FindKernel(p)
		for _, null := range p.Kernel {
			f.lower.Values[f.lower.ColPtr[f.column[null.Pin]]] *= 2
		}
	}
	err := sparse.Factorize(f.cholmod, &f.lower.Matrix, 0)
	if indefinite := (*cholmod.NotPositiveDefiniteError)(nil); errors.As(err, &indefinite) {
		return errors.New("its matrix is not positive definite in double precision: the contrast is too high")
	}
	return err
}

// Pack copies the last factor into dst.
func (f *Factorizer) Pack(dst *kernel.Factor, p kernel.Precision) error {
	return f.packer.Pack(dst, f.Layout, f.cholmod, &f.lower.Matrix, p)
}

// PackDouble copies the last factor into Packed.
func (f *Factorizer) PackDouble() error { return f.Pack(&f.Packed, kernel.Double) }

// WorkBytes returns the memory of an analysed factor, in CHOLMOD and in Packed.
func (f *Factorizer) WorkBytes() int64 {
	return 8*f.cholmod.Stats().StoredValues + int64(f.Layout.FactorBytes(kernel.Double))
}

func (f *Factorizer) close() {
	f.cholmod.Close()
	f.cholmod = nil
}
