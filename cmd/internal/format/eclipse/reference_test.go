package eclipse

import (
	"errors"
	"math"
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// The references hold the first third of the cells along an axis at 1 and the last at 0.
// They were solved in Python, on the transmissibilities of OPM Flow 2022.10.
func TestFluxesOfPublicGrids(t *testing.T) {
	for _, c := range []struct {
		name   string
		pinch  bool // Flow ran with the file's PINCH, and so joined cells across collapsed ones
		fluxes [3]float64
	}{
		{"40X48x1_3fatults.GRDECL", true, [3]float64{86403.87, 57851.79, 5.776943e7}},
		{"snarkgrid.grdecl", true, [3]float64{35648.78, 40633.61, 7075733}},
		{"snarkgrid.grdecl", false, [3]float64{35378.62, 40592.1, 5664063}},
	} {
		v, err := Read(publicDeck(t, c.name), volume.Hints{})
		if err == nil && !c.pinch {
			v.CornerPoint, err = v.CornerPoint.WithModifiers(mesh.Modifiers{Adjust: func(l mesh.Link) float64 {
				if l.Axis == 2 && !areNeighbours(pair{l.From, l.To}, [3]int(v.Cells)) {
					return 0
				}
				return l.Transmissibility
			}})
		}
		if err != nil {
			t.Fatal(err)
		}
		stride := 1
		for axis, n := range v.Cells {
			held := map[string][]int32{}
			for cell := range v.Len() {
				if i := cell / stride % n; i < n/3 {
					held["in"] = append(held["in"], int32(cell))
				} else if i >= n-n/3 {
					held["out"] = append(held["out"], int32(cell))
				}
			}
			stride *= n
			s, err := solver.Prepare(t.Context(), solver.Problem{
				Domain: v.CornerPoint, Scheme: solver.FiniteVolumes, Held: held,
				Coefficient: solver.Coefficient{Components: v.Components, Values: v.Values},
			}, solver.Options{Tolerance: 1e-9})
			if err != nil {
				t.Fatal(err)
			}
			u, err := s.Solve(t.Context(), solver.Load{Boundary: map[string]solver.Function{"in": solver.Constant(1)}})
			if err := errors.Join(err, s.Close()); err != nil {
				t.Fatal(err)
			}
			if got, want := u.Flux["in"], c.fluxes[axis]; math.Abs(got-want) > 1e-5*want {
				t.Errorf("%s along %c: got %.7g, want %.7g", c.name, "ijk"[axis], got, want)
			}
		}
	}
}
