package eclipse

import (
	"errors"
	"math"
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/solver"
)

// The references hold the first third of the cells along an axis at 1 and the last at 0.
// They were solved in SciPy, on the transmissibilities of OPM Flow 2022.10.
func TestFluxesOfPublicGrids(t *testing.T) {
	for name, fluxes := range map[string][3]float64{
		"40X48x1_3fatults.GRDECL": {86403.87, 57851.79, 5.776943e7},
		"snarkgrid.grdecl":        {35378.62, 40592.1, 5664063},
	} {
		v, err := Read(publicDeck(t, name), volume.Hints{})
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
			if got, want := u.Flux["in"], fluxes[axis]; math.Abs(got-want) > 1e-5*want {
				t.Errorf("%s along %c: got %.7g, want %.7g", name, "ijk"[axis], got, want)
			}
		}
	}
}
