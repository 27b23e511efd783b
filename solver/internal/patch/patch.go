// Package patch locates and factorizes the problem on an oversampled subdomain.
//
// A patch's free nodes split into the cut and the interior, and its support is
// where its partition-of-unity weight is positive. It has two factors: the
// Dirichlet one, of the interior, which solves keep using, and the Neumann one, of
// all free nodes, which the eigenproblem needs.
package patch

import (
	"crypto/sha256"
	"hash/maphash"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/cover"
	"github.com/msgfem/msgfem/solver/internal/discretise"
)

// Workspace holds one patch at a time, and keeps its storage for the next.
type Workspace struct {
	System discretise.System
	Cover  cover.Cover

	Patch discretise.Patch
	// Weights has the partition of unity (Ξ) at each free node.
	Weights []float64
	// Support and Cut list rows of the patch.
	Support, Cut []int32

	Dirichlet, Neumann Factorizer
}

// NewWorkspace returns a workspace, which must be closed.
func NewWorkspace(system discretise.System, c cover.Cover) *Workspace {
	return &Workspace{System: system, Cover: c, Neumann: Factorizer{withCut: true}}
}

// Close frees CHOLMOD's storage.
func (w *Workspace) Close() {
	w.Dirichlet.close()
	w.Neumann.close()
}

// Locate turns to a subdomain.
func (w *Workspace) Locate(subdomain int) {
	p := &w.Patch
	w.System.Locate(p, w.Cover.Oversampled(subdomain))
	w.Weights = discretise.Resized(w.Weights, p.Free)
	w.Cover.Weights(w.Weights, subdomain, p.Nodes[:p.Free])
	w.Support, w.Cut = w.Support[:0], w.Cut[:0]
	for row, weight := range w.Weights {
		if weight > 0 {
			w.Support = append(w.Support, int32(row))
		} else if p.Cut[row] {
			w.Cut = append(w.Cut, int32(row))
		}
	}
}

// Digest identifies the located patch by its content, wherever it lies. Stored
// local spaces are found by it.
func (w *Workspace) Digest() (digest [sha256.Size]byte) {
	h := sha256.New()
	w.System.Fingerprint(&w.Patch, h)
	_, _ = h.Write(kernel.Bytes(w.Weights))
	h.Sum(digest[:0])
	return digest
}

// Shape is equal for located patches that are likely to share an analysis.
func (w *Workspace) Shape() uint64 {
	return maphash.Bytes(patternSeed, kernel.Bytes(w.Patch.Cut)) + uint64(len(w.Patch.Nodes))
}
