// Package cover splits a domain into overlapping subdomains and gives them a
// partition of unity: boxes on a grid, METIS parts on a mesh.
//
// Each subdomain is a core of cells, grown by layers into the overlapped region
// (the paper's ω), and by more layers into the oversampled one (ω*).
package cover

import "github.com/msgfem/msgfem/solver/internal/discretise"

// Shape is how cores are grown and weighted.
type Shape struct {
	// Overlap is at least 1, Oversampling at least 0.
	Overlap, Oversampling int
	// Flat asks for the paper's weights 1/μ, in place of a ramp across the overlap.
	Flat bool
}

// Cover is a set of subdomains. Those with near numbers lie near each other, so
// that ranges of them make compact shares for ranks. Its methods may be called
// concurrently.
type Cover interface {
	// Len returns the number of subdomains.
	Len() int
	// Overlapped and Oversampled return the regions of a subdomain.
	Overlapped(subdomain int) discretise.Region
	Oversampled(subdomain int) discretise.Region
	// Weights sets dst to a subdomain's weights (Ξ) at the given free nodes. A
	// weight is zero unless all of the node's cells are in the overlapped
	// region, and a node's weights sum to one.
	Weights(dst []float64, subdomain int, nodes []int32)
	// Neighbours returns, ascending, at least the subdomains whose overlapped
	// regions share a cell with this one's, itself included. It is symmetric.
	Neighbours(subdomain int) []int32
	// Owner returns, for an active node, a subdomain whose overlapped region
	// holds all of the node's cells.
	Owner(node int32) int
	// CoreOf returns the subdomain whose core holds a cell, or -1.
	CoreOf(cell int) int
	// Multiplicity returns the most overlapped regions, and oversampled ones,
	// that share a cell (κ and κ*).
	Multiplicity() (overlapped, oversampled int)
}
