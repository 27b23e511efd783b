package cholmod

// #include "shim.h"
import "C"

import "fmt"

// Version returns the version of the CHOLMOD in use, such as "3.0.14".
func Version() string {
	var v [3]C.int
	C.cholmod_l_version(&v[0])
	return fmt.Sprintf("%d.%d.%d", v[0], v[1], v[2])
}

// Ordering is a way to choose the fill-reducing permutation.
type Ordering int

const (
	// AMD, approximate minimum degree, is quick, and good for small and 2D problems.
	AMD Ordering = iota
	// METIS, nested dissection, takes longer and gives much sparser factors of
	// large 3D problems. Only one such ordering runs at a time in a process. AMD
	// stands in if the matrix is too large for METIS.
	METIS
	// Natural keeps the matrix's own order exactly. A supernodal factorization
	// then reads the matrix in place, where others first permute a copy.
	Natural
)

// Options controls [Analyze]. The zero value is a good default.
type Options struct {
	Ordering Ordering

	// Permutation, if not nil, is used in place of Ordering: row k of the
	// permuted matrix is row Permutation[k] of the given one.
	Permutation []int64

	// Supernodal forces a factor made of dense blocks. Otherwise CHOLMOD takes
	// one only where it expects the BLAS to pay.
	Supernodal bool

	// Relax, if not nil, replaces CHOLMOD's rule for merging supernodes.
	Relax *Relaxation
}

// Relaxation says when two adjacent supernodes are merged, which stores some
// zeros for the sake of larger blocks. A merged supernode of c columns, in
// which a fraction z of the values are such zeros, is accepted if it adds no
// zeros, or if
//
//	c ≤ Columns[0], or
//	c ≤ Columns[1] and z < Zeros[0], or
//	c ≤ Columns[2] and z < Zeros[1], or
//	z < Zeros[2].
//
// CHOLMOD calls these nrelax and zrelax, and uses {4, 16, 48} and {0.8, 0.1, 0.05}.
type Relaxation struct {
	Columns [3]int
	Zeros   [3]float64
}

// Stats gives the cost of a factorization.
type Stats struct {
	Nonzeros     int64   // of L, with its diagonal
	StoredValues int64   // the nonzeros, and the zeros that fill out supernodes
	Flops        float64 // of one factorization, not counting those zeros
}

// Analyze orders the matrix a and lays out its factor, which then needs
// [Factor.Factorize]. It does not read a.Values, and keeps no reference to a.
//
// Every order but [Natural] is followed by a postorder of the elimination
// tree, which leaves the fill as it is; [Factor.Permutation] gives the result.
func Analyze(a *Matrix, opt Options) (*Factor, error) {
	if err := a.checkPattern(); err != nil {
		return nil, err
	}
	options, err := opt.forC(a.N)
	if err != nil {
		return nil, err
	}
	f := &Factor{pattern: a.fingerprint(), open: true}
	if a.N == 0 {
		return f, nil
	}

	if opt.Permutation == nil && opt.Ordering == METIS {
		if opt.Permutation = a.dissect(); opt.Permutation != nil {
			options.ordering = C.CHOLMOD_GIVEN
		}
	}
	result := C.gocholmod_analyze(C.int64_t(a.N), indices(a.ColPtr), indices(a.RowIndex), indices(opt.Permutation), options)
	if result.factor == nil {
		return nil, &StatusError{Op: "analyze", Status: int(result.status)}
	}

	f.l = result.factor
	f.stats = Stats{Nonzeros: int64(result.nonzeros), StoredValues: int64(result.nonzeros), Flops: float64(result.flops)}
	if f.l.is_super != 0 {
		f.stats.StoredValues = int64(f.l.xsize)
	}
	return f, nil
}

func (opt Options) forC(n int) (C.gocholmod_options, error) {
	var c C.gocholmod_options
	switch {
	case opt.Permutation != nil:
		c.ordering = C.CHOLMOD_GIVEN
		if err := checkPermutation(opt.Permutation, n); err != nil {
			return c, err
		}
	case opt.Ordering == AMD, opt.Ordering == METIS: // until METIS has given an order
		c.ordering = C.CHOLMOD_AMD
	case opt.Ordering == Natural:
		c.ordering = C.CHOLMOD_NATURAL
	default:
		return c, fmt.Errorf("cholmod: unknown ordering %d", opt.Ordering)
	}
	if opt.Supernodal {
		c.supernodal = 1
	}
	if opt.Relax != nil {
		c.relax = 1
		for i, columns := range opt.Relax.Columns {
			zeros := opt.Relax.Zeros[i]
			if columns < 0 || !(zeros >= 0) {
				return c, fmt.Errorf("cholmod: the relaxation %+v has a limit that is negative or NaN", *opt.Relax)
			}
			c.relax_columns[i], c.relax_zeros[i] = C.int64_t(columns), C.double(zeros)
		}
	}
	return c, nil
}

func checkPermutation(permutation []int64, n int) error {
	if len(permutation) != n {
		return fmt.Errorf("cholmod: the permutation has length %d, want %d", len(permutation), n)
	}
	seen := make([]bool, n)
	for k, i := range permutation {
		if i < 0 || i >= int64(n) || seen[i] {
			return fmt.Errorf("cholmod: Permutation[%d] = %d is repeated or out of range", k, i)
		}
		seen[i] = true
	}
	return nil
}
