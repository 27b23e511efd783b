package network_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/msgfem/msgfem/internal/media"
	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/discretise/structured"
	"github.com/msgfem/msgfem/solver/internal/network"
	"github.com/msgfem/msgfem/solver/internal/ranks"
	"github.com/msgfem/msgfem/solver/mesh"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// BenchmarkFineSweep holds a smoothing step on a grid far larger than the caches against
// the memory's bandwidth, which y += a·x measures in between. Both count each byte once
// for each time that it must be read or written.
func BenchmarkFineSweep(b *testing.B) {
	for _, c := range []struct {
		name               string
		size               int
		volumes, segmented bool
	}{
		{"medium=segmented/scheme=fv", 256, true, true}, {"medium=segmented/scheme=fem", 256, false, true},
		{"medium=continuous/scheme=fv", 192, true, false}, {"medium=continuous/scheme=fem", 160, false, false},
	} {
		b.Run(c.name, func(b *testing.B) {
			grid, workers := must(mesh.NewGrid([]int{c.size, c.size, c.size}, nil)), native.Cores()
			a := discretise.Coefficient{Dim: 3, Components: 1, Values: must(media.Fibres{Seed: 1}.Values(grid.Cells()))}
			random := rand.New(rand.NewPCG(1, 1))
			for cell := 0; cell < len(a.Values) && !c.segmented; cell++ {
				a.Values[cell] *= 1 + random.Float64()
			}
			system := must(structured.New(grid, a, discretise.Conditions{Boundary: map[string]discretise.Condition{"zmin": discretise.Dirichlet, "zmax": discretise.Dirichlet}}, c.volumes, workers))
			fine := must(system.Network(b.Context(), ranks.NewGroup(nil), workers, func(network.Forecast) error { return nil }))
			n := must(network.Convert[float32](b.Context(), &fine.Network, func(_, i int) network.Tile[float64] { return fine.Tiles[i] }, 1, workers))
			x, y, step := n.NewVector(), n.NewVector(), kernel.Jacobi[float32]{B: n.NewVector(), Inverse: n.NewVector(), Damping: 1}
			from, to, l := kernel.NewBlock(n.Rows, 1), kernel.NewBlock(n.Rows, 1), fine.Layout(workers)
			for row := range x {
				x[row], y[row], step.B[row], step.Inverse[row], from.Data[row], to.Data[row] = 1, 1, 1, 1, 1, 1
			}
			var streaming time.Duration
			for b.Loop() {
				fine.Team.Each(len(n.Tiles), func(i int) { n.Tiles[i].Sweep(y, x, step) })
				b.StopTimer()
				start := time.Now()
				l.Chunks(n.Rows, 1, func(low, high int) { to.Slice(low, high).AddScaled([]float64{1}, from.Slice(low, high)) })
				streaming += time.Since(start)
				b.StartTimer()
			}
			weights, indices := n.Bytes()
			rate := float64(weights+indices+16*int64(n.Rows)) * float64(b.N) / b.Elapsed().Seconds()
			bandwidth := 24 * float64(n.Rows) * float64(b.N) / streaming.Seconds()
			b.ReportMetric(b.Elapsed().Seconds()*1e9/float64(b.N*n.Unknowns), "ns/unknown")
			b.ReportMetric(rate/1e9, "GB/s")
			b.ReportMetric(bandwidth/1e9, "bandwidth-GB/s")
			b.ReportMetric(100*rate/bandwidth, "%-of-bandwidth")
		})
	}
}
