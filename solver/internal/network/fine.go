package network

import (
	"context"
	"sort"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/ranks"
)

// Source is a discretisation that can be written as a network.
type Source interface {
	// Network returns this rank's part of it. It is collective.
	Network(ctx context.Context, g *ranks.Group, workers int, admit Admit) (*Fine, error)
}

// Admit is told how large a network will be, before it is built. It may refuse, and is
// collective.
type Admit func(Forecast) error

// Forecast is the size of this rank's part of a network.
type Forecast struct {
	Rows                    int
	WeightBytes, IndexBytes int64
}

// Fine is a discretisation as a network.
type Fine struct {
	Network[float64]
	// Fixed holds the rows from Free to Owned, for reactions.
	Fixed []kernel.Tile[float64]
	// Lumped, if not nil, makes the tiles of a simpler network on the same rows, with
	// no negative link, whose energy is within a small factor of this one's.
	Lumped    func(worker, i int) Tile[float64]
	Numbering ranks.Numbering
	// Nodes counts those of the discretisation.
	Nodes int
	// Team runs the loops of a solve.
	Team *parallel.Team
}

// Layout returns the layout of vectors on the network.
func (f *Fine) Layout(workers int) *ranks.Layout {
	var tiles operator
	for _, t := range f.Tiles {
		tiles = append(tiles, t.Tile)
	}
	return &ranks.Layout{
		Group: f.Group, Numbering: f.Numbering, Halo: f.Halo, Operator: append(tiles, f.Fixed...),
		Free: f.Free, Owned: f.Owned, Rows: f.Rows, Nodes: f.Nodes, Workers: workers, Team: f.Team,
	}
}

// operator is a discretise.Operator for one vector, and ranges of whole slices.
type operator []kernel.Tile[float64]

func (o operator) Apply(dst, x kernel.Block, low, high int) {
	for i := sort.Search(len(o), func(i int) bool { return o[i].End() > low }); i < len(o) && o[i].First < high; i++ {
		o[i].Part(max(low, o[i].First), min(high, o[i].End())).Product(dst.Data, x.Data)
	}
}

// Build makes the tiles of a network whose rows are set. It forecasts their size from
// a few, for admit. It is collective.
func (f *Fine) Build(ctx context.Context, tiles, workers int, admit Admit, build func(worker, i int) Tile[float64]) error {
	const samples = 16
	f.Tiles, f.Scale, f.Team = make([]Tile[float64], tiles), 1, parallel.NewTeam(workers)
	every := tiles/samples | 1
	parallel.Each(workers, (tiles+every-1)/every, func(worker, k int) { f.Tiles[k*every] = build(worker, k*every) })
	weightBytes, indexBytes := f.Bytes()
	rows := 0
	for _, t := range f.Tiles {
		rows += t.End() - t.First
	}
	share := float64(f.Free) / float64(max(rows, 1))
	if err := admit(Forecast{f.Rows, int64(share * float64(weightBytes)), int64(share * float64(indexBytes))}); err != nil {
		return err
	}
	return f.Group.Agree(parallel.Try(ctx, workers, tiles, func(worker, i int) error {
		if i%every != 0 {
			f.Tiles[i] = build(worker, i)
		}
		return nil
	}))
}
