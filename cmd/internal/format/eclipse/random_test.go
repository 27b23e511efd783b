package eclipse

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
)

// A randomDeck is the GRID and EDIT sections of a faulted grid, with a choice of the
// keywords that change its links.
type randomDeck struct {
	*rand.Rand
	strings.Builder
	cells  [3]int
	system string
}

func newRandomDeck(seed uint64) *randomDeck {
	r := &randomDeck{Rand: rand.New(rand.NewPCG(seed, 12))}
	r.cells = [3]int{3 + r.IntN(4), 3 + r.IntN(4), 3 + r.IntN(5)}
	r.system = r.pick("METRIC", "FIELD", "LAB")
	if seed%4 == 3 {
		r.steps()
	} else {
		r.pillars()
		r.depths()
	}
	r.rock()
	r.sometimes(r.regionOperations, r.multipliers, r.faults, r.regionMultipliers, r.smallCells)
	r.printf("PINCH\n 0.001 GAP 1* TOPBOT %s /\n", r.pick("TOP", "ALL"))
	r.sometimes(r.addedLinks)
	r.printf("EDIT\n")
	r.sometimes(r.multipliers, r.transmissibilities, r.editedLinks)
	return r
}

func (r *randomDeck) printf(format string, args ...any) { fmt.Fprintf(r, format, args...) }

func (r *randomDeck) pick(words ...string) string { return words[r.IntN(len(words))] }

func (r *randomDeck) between(low, high float64) float64 { return low + (high-low)*r.Float64() }

func (r *randomDeck) count() int { return r.cells[0] * r.cells[1] * r.cells[2] }

func (r *randomDeck) sometimes(parts ...func()) {
	for _, part := range parts {
		if r.IntN(3) > 0 {
			part()
		}
	}
}

func (r *randomDeck) array(name string, size int, value func(n int) float64) {
	r.printf("%s\n", name)
	for n := range size {
		r.printf(" %.10g\n", value(n))
	}
	r.printf("/\n")
}

// property writes an array between two limits, with a share of zeros.
func (r *randomDeck) property(name string, low, high, zeros float64) {
	r.array(name, r.count(), func(int) float64 {
		if r.Float64() < zeros {
			return 0
		}
		return r.between(low, high)
	})
}

// box returns six limits. It is one cell thick along the axis flat, if that is one.
func (r *randomDeck) box(flat int) (limits string) {
	for axis, n := range r.cells {
		a, b := 1+r.IntN(n), 1+r.IntN(n)
		if axis == flat {
			b = a
		}
		limits += fmt.Sprintf(" %d %d", min(a, b), max(a, b))
	}
	return limits
}

// pillars are jittered, leaning, turned, of either handedness, and far from the origin.
func (r *randomDeck) pillars() {
	sin, cos := math.Sincos(r.between(0, 7))
	hand, lean := float64(2*r.IntN(2)-1), r.between(-40, 40)
	r.printf("COORD\n")
	for j := range r.cells[1] + 1 {
		for i := range r.cells[0] + 1 {
			for end := range 2 {
				x, y := 50*float64(i)+r.between(-12, 12)+lean*float64(end), hand*(40*float64(j)+r.between(-10, 10))
				r.printf(" %.4f %.4f %d", 450000+x*cos-y*sin, 7300000+x*sin+y*cos, 960+120*end)
			}
			r.printf("\n")
		}
	}
	r.printf("/\n")
}

// depths make rough layers that thin out in places, in four blocks whose throws vary along
// the faults, and change sign.
func (r *randomDeck) depths() {
	nx, ny, nz := r.cells[0], r.cells[1], r.cells[2]
	pillars := (nx + 1) * (ny + 1)
	surfaces := make([]float64, pillars*(nz+1))
	for n := range pillars {
		surfaces[n] = 1000 + r.between(-3, 3)
	}
	for k := range nz {
		absent := []float64{0, 0.1, 0.8}[r.IntN(3)]
		for n := k * pillars; n < (k+1)*pillars; n++ {
			if surfaces[n+pillars] = surfaces[n]; k < 2 || r.Float64() >= absent {
				surfaces[n+pillars] += r.between(0.5, 6)
			}
		}
	}
	throws := make([]float64, 4*pillars)
	for n := range throws {
		if r.IntN(5) > 0 {
			throws[n] = r.between(-7, 7)
		}
	}
	faultI, faultJ := 1+r.IntN(nx-1), 1+r.IntN(ny-1)
	r.array("ZCORN", 8*r.count(), func(n int) float64 {
		x, y, z := n%(2*nx), n/(2*nx)%(2*ny), n/(4*nx*ny)
		pillar, block := (x+1)/2+(nx+1)*((y+1)/2), min(x/2/faultI, 1)+2*min(y/2/faultJ, 1)
		return surfaces[pillar+pillars*((z+1)/2)] + throws[4*pillar+block]
	})
}

// steps are cells given by their sizes.
func (r *randomDeck) steps() {
	nx, ny := r.cells[0], r.cells[1]
	if r.IntN(2) == 0 {
		r.array("DXV", nx, func(int) float64 { return r.between(30, 70) })
		r.array("DYV", ny, func(int) float64 { return r.between(30, 70) })
	} else {
		r.property("DX", 48, 52, 0)
		r.property("DY", 38, 42, 0)
	}
	r.array("DZ", r.count(), func(cell int) float64 {
		if cell >= 2*nx*ny && r.IntN(8) == 0 {
			return 0
		}
		return r.between(0.5, 6)
	})
	r.array("TOPS", nx*ny, func(int) float64 { return r.between(1000, 1010) })
}

func (r *randomDeck) rock() {
	r.property("PERMX", 1, 500, 0)
	r.property("PERMY", 1, 500, 0.05)
	r.property("PERMZ", 0.1, 50, 0.05)
	r.property("PORO", 0.1, 0.3, 0.02)
	r.property("NTG", 0.3, 1, 0)
	r.array("ACTNUM", r.count(), func(int) float64 { return float64(min(r.IntN(15), 1)) })
	for _, name := range regionArrays {
		r.array(name, r.count(), func(int) float64 { return float64(1 + r.IntN(4)) })
	}
}

func (r *randomDeck) regionOperations() {
	r.printf("EQUALREG\n PERMX 77 1 /\n MULTY 0.3 2 M /\n/\nMULTIREG\n PERMY 0.5 3 O /\n/\n")
	r.printf("ADDREG\n PERMZ 2 2 F /\n/\nCOPYREG\n PERMX PERMY 4 M /\n/\n")
	r.printf("OPERATE\n PERMZ%s %s /\n/\n", r.box(-1), r.pick("MULTA PERMX 0.1 2", "MULTIPLY PORO", "MAXLIM PERMX 30", "MINLIM PERMY 90", "ADDX PERMY 3"))
	r.printf("OPERATER\n NTG 2 %s /\n/\n", r.pick("MULTP PORO 2 0.7", "POLY PORO 0.1 2", "SLOG PORO -1 2", "MULTX PORO 3", "COPY PORO"))
	r.printf("MULTREGP\n 1 0.5 /\n 2 1.5 F /\n/\n")
}

func (r *randomDeck) multipliers() {
	for _, name := range faceMultipliers {
		if r.IntN(2) == 0 {
			r.property(name, 0.1, 2, 0.05)
		}
	}
	r.printf("MULTIPLY\n %s 0.25%s /\n/\n", r.pick(faceMultipliers...), r.box(-1))
}

func (r *randomDeck) faults() {
	r.printf("FAULTS\n")
	for n := range 9 {
		axis := r.IntN(3)
		r.printf(" F%d%s %c%s /\n", n%3, r.box(axis), r.pick("XYZ", "IJK")[axis], r.pick("", "-", "+"))
	}
	r.printf("/\nMULTFLT\n F0 0.5 /\n F1 %.3f /\n F0 %s /\n/\n", r.Float64(), r.pick("0", "0.01"))
}

// regionMultipliers act on all links, since Flow 2022.10 mistakes which are neighbours.
func (r *randomDeck) regionMultipliers() {
	r.printf("MULTREGT\n")
	regions := r.pick("F", "M", "O", "1*")
	for range 4 {
		from := 1 + r.IntN(4)
		r.printf(" %d %s %.3f %s %s %s /\n", from, r.pick("1*", "-1", fmt.Sprint(1+(from+r.IntN(3))%4)), r.Float64(),
			r.pick("X", "YZ", "XY", "XYZ", "1*"), r.pick("ALL", "1*"), regions)
	}
	r.printf("/\n")
}

// smallCells leaves the top two layers alone, since Flow 2022.10 never looks at the first
// when it passes over several cells.
func (r *randomDeck) smallCells() {
	limit := r.between(100, 400)
	if r.system == "FIELD" {
		limit /= 5.6
	}
	r.array("MINPVV", r.count(), func(cell int) float64 { return limit * float64(min(cell/(2*r.cells[0]*r.cells[1]), 1)) })
}

// addedLinks start in the top layer and go one row or more along j, unlike editedLinks.
func (r *randomDeck) addedLinks() {
	r.printf("NNC\n")
	for range 8 {
		r.printf(" %d 1 1 %d %d %d %.3f /\n", 1+r.IntN(r.cells[0]-1), 1+r.IntN(r.cells[0]), 2+r.IntN(r.cells[1]-1), 1+r.IntN(r.cells[2]), r.between(0.1, 9))
	}
	r.printf("/\n")
}

func (r *randomDeck) editedLinks() {
	r.printf("EDITNNC\n")
	for range 60 {
		i, j, k := 1+r.IntN(r.cells[0]-1), 1+r.IntN(r.cells[1]), 1+r.IntN(r.cells[2]-1)
		r.printf(" %d %d %d %d %d %d %.3f /\n", i+1, j, k, i, j, k+1, r.between(0, 3))
	}
	r.printf("/\n")
}

func (r *randomDeck) transmissibilities() {
	unit := map[string]float64{"METRIC": 1, "FIELD": 0.13, "LAB": 400}[r.system]
	if r.IntN(3) == 0 {
		r.property(r.pick(transmissibilities...), 0.1*unit, 5*unit, 0.1)
	}
	for range 6 {
		keyword := r.pick("EQUALS", "MULTIPLY", "ADD", "MINVALUE", "MAXVALUE")
		x := r.between(0.1, 3)
		if keyword != "MULTIPLY" {
			x *= unit
		}
		r.printf("%s\n %s %.4f%s /\n/\n", keyword, r.pick(transmissibilities...), x, r.box(-1))
	}
	r.printf("MULTIPLY\n PORV 1.5%s /\n/\n", r.box(-1))
}
