package store

import (
	"crypto/sha256"
	"iter"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/spectral"
)

// Key identifies a local space by its content.
type Key struct {
	Patch    [sha256.Size]byte
	Settings spectral.Settings
}

// Space is what a patch contributes to the method. It says nothing of where the
// patch lies, so equal patches share one.
type Space struct {
	spectral.Functions
	// Steklovs is kept during sweeps, for spaces with a smaller s.
	Steklovs *spectral.SteklovFunctions

	// Interior lists patch rows in the order of the Dirichlet factor.
	Interior []int32
	// Support lists patch rows; Places gives their positions in Interior.
	Support, Places []int32
	Weights         []float64

	factor kernel.Factor
	// block is the arena's memory for the factor, if it has any.
	block []byte
	// spilledAt is the factor's offset in the spill file while it has no Data.
	spilledAt int64
}

// FactorBytes returns the size of the Dirichlet factor, wherever it is.
func (s *Space) FactorBytes() int64 {
	if s.factor.Layout == nil {
		return 0
	}
	return int64(s.factor.Layout.FactorBytes(s.factor.Precision))
}

// ListBytes returns the size of the index lists.
func (s *Space) ListBytes() int64 { return int64(16 * len(s.Support)) }

// Use is the memory of some spaces, in bytes.
type Use struct{ Factors, Spilled, Bases, Lists int64 }

// Measure returns the memory of the spaces, counting what they share once.
func Measure(spaces iter.Seq[*Space]) (use Use) {
	seen, layouts := map[*Space]bool{}, map[*kernel.Layout]bool{nil: true}
	for s := range spaces {
		if seen[s] {
			continue
		}
		seen[s] = true
		use.Factors += int64(len(s.factor.Data))
		use.Spilled += s.FactorBytes() - int64(len(s.factor.Data))
		use.Bases += int64(len(s.Basis.Data))
		use.Lists += s.ListBytes()
		if layout := s.factor.Layout; !layouts[layout] {
			layouts[layout] = true
			use.Factors += int64(layout.Bytes() + 4*len(s.Interior))
		}
	}
	return use
}

// Workspace is one worker's storage for solves with the factors of spaces.
type Workspace struct {
	workspace kernel.Workspace
	buffer    []byte
}

// AddSolution is kernel.Factor.AddSolution with a space's factor, wherever that is.
func (s *Store) AddSolution(w *Workspace, space *Space, dst kernel.Block, out kernel.Map, src kernel.Block, in kernel.Map) (solved bool, err error) {
	factor := space.factor
	if len(space.Support) == 0 || !factor.Gather(src, in, &w.workspace) {
		return false, nil
	}
	if factor.Data == nil {
		if size := int(space.FactorBytes()); size > len(w.buffer) {
			w.buffer = kernel.Allocate[byte](size + size/8)
		}
		factor.Data = w.buffer[:space.FactorBytes()]
		if err := s.spill.read(factor.Data, space.spilledAt); err != nil {
			return false, err
		}
	}
	factor.Solve(&w.workspace)
	factor.Scatter(dst, out, &w.workspace)
	return true, nil
}
