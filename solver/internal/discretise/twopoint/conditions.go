package twopoint

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/reservoir"
	"github.com/msgfem/msgfem/solver/mesh"
)

// face is what the conditions make of one on a side.
type face struct {
	part int32
	// twin is its place among the twins, or none.
	twin int32
}

const none = -1

// twin is a fixed node behind a face, which holds a Dirichlet or an ambient value.
type twin struct {
	cell        int32
	conductance float64
	centre      mesh.Point
}

func (s *System) twinNode(i int) int32 { return int32(s.grid.NumCells() + i) }

// host returns the cell that a node is, or is the twin of.
func (s *System) host(node int32) int32 {
	if i := int(node) - s.grid.NumCells(); i >= 0 {
		return s.twins[i].cell
	}
	return node
}

func (s *System) checkSides() (err error) {
	for _, name := range slices.Sorted(maps.Keys(s.conditions.Boundary)) {
		if s.conditions.Boundary[name] == discretise.Periodic {
			return fmt.Errorf("boundary %q: the sides of a corner-point grid cannot be periodic", name)
		}
	}
	s.sides, err = s.conditions.Sides(s.grid)
	return err
}

// applyConditions makes the topology's parts, and the twins.
func (s *System) applyConditions() error {
	t := &s.topology
	for _, part := range s.sides.Parts {
		t.Parts = append(t.Parts, discretise.Part{Name: part.Name, Dirichlet: part.Condition.Anchors()})
	}
	for side, faces := range s.reservoir.Sides {
		s.faces[side] = make([]face, len(faces))
		for i, f := range faces {
			part, err := s.sides.Claim(side, f.Centre)
			if err != nil {
				return err
			}
			conductance, err := s.conductanceThrough(f, s.sides.Parts[part])
			if err != nil {
				return err
			}
			if s.faces[side][i] = (face{int32(part), none}); conductance > 0 {
				s.faces[side][i].twin = int32(len(s.twins))
				t.Parts[part].Shares.Add(s.twinNode(len(s.twins)), 1)
				s.twins = append(s.twins, twin{f.Cell, conductance, f.Centre})
			}
		}
	}
	if nodes := s.grid.NumCells() + len(s.twins); nodes > math.MaxInt32 {
		return fmt.Errorf("the grid has %d cells and faces with conditions, which is past the limit of %d", nodes, math.MaxInt32)
	}
	for _, held := range s.conditions.Held {
		cells := slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(held.Cells))), func(cell int32) bool { return s.Void(int(cell)) })
		if len(cells) == 0 {
			return fmt.Errorf("the held cells %q select nothing that conducts: all are void, collapsed or pinched out", held.Name)
		}
		shares := discretise.Vector{Nodes: cells, Values: slices.Repeat([]float64{1}, len(cells))}
		t.Parts = append(t.Parts, discretise.Part{Name: held.Name, Dirichlet: true, Held: true, Shares: shares})
	}
	return s.sides.CheckClaims(s.grid)
}

// conductanceThrough returns that from a cell to the data on its face, or 0 if the data are a flux.
func (s *System) conductanceThrough(f reservoir.Face, part discretise.BoundaryPart) (float64, error) {
	switch part.Condition {
	case discretise.Dirichlet:
		return f.Conductance, nil
	case discretise.Robin:
		h, err := s.conditions.TransferAt(part.Name, f.Centre, 3)
		if h == 0 || f.Conductance == 0 {
			return 0, err
		}
		return 1 / (1/f.Conductance + 1/(h*f.Area)), nil
	}
	return 0, nil
}

// faceOf returns a cell's face on a side, if it has one there.
func (s *System) faceOf(cell, side int) (face, bool) {
	i, found := slices.BinarySearchFunc(s.reservoir.Sides[side], int32(cell), func(f reservoir.Face, cell int32) int { return cmp.Compare(f.Cell, cell) })
	if !found {
		return face{}, false
	}
	return s.faces[side][i], true
}
