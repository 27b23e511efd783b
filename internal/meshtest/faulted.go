package meshtest

import (
	"math"
	"math/rand/v2"

	"github.com/msgfem/msgfem/solver/mesh"
)

// Faulted returns a folded corner-point grid with leaning pillars, three zigzag faults whose
// throws vary along them, and layers that thin out to nothing. Its cells measure about
// 20 × 10 × 2, and it lies far from the origin. An odd seed gives it the other handedness.
func Faulted(ni, nj, nk int, seed uint64) *mesh.CornerPoint {
	random := rand.New(rand.NewPCG(seed, 7))
	// wave returns a smooth function of the pillar, between −1 and 1.
	wave := func() func(i, j int) float64 {
		a, b, phase := 6*random.Float64()/float64(ni), 6*random.Float64()/float64(nj), 7*random.Float64()
		return func(i, j int) float64 { return math.Sin(a*float64(i) + b*float64(j) + phase) }
	}
	const top = 2000
	var pillars []float64
	bend, lean, hand := wave(), wave(), 1-2*float64(seed%2)
	for j := range nj + 1 {
		for i := range ni + 1 {
			x, y := 5000+20*float64(i)+4*bend(i, j), 9000+hand*10*float64(j)
			pillars = append(pillars, x, y, top, x+5+lean(i, j), y+2, top+100)
		}
	}

	// Corners are in the order of ZCORN: x and y count half cells.
	surface, fold := make([]float64, 4*ni*nj), wave()
	eachCorner := func(add func(x, y int) float64) {
		for n := range surface {
			surface[n] += add(n%(2*ni), n/(2*ni))
		}
	}
	eachCorner(func(x, y int) float64 { return top + 0.3*float64(ni)*fold((x+1)/2, (y+1)/2) })
	for range 3 {
		i, j, throw := random.IntN(ni), random.IntN(nj), wave()
		sin, cos := math.Sincos(2 * math.Pi * random.Float64())
		eachCorner(func(x, y int) float64 {
			if cos*float64(x/2-i)+sin*float64(y/2-j) <= 0 {
				return 0
			}
			return math.Sqrt(float64(nk)) * (0.5 + throw((x+1)/2, (y+1)/2))
		})
	}
	depths := make([]float64, 0, 2*nk*len(surface))
	for k := range nk {
		depths = append(depths, surface...)
		thickness, swing := wave(), 0.5
		if k%5 == 2 {
			swing = 4
		}
		eachCorner(func(x, y int) float64 { return max(0, 2+swing*thickness((x+1)/2, (y+1)/2)) })
		depths = append(depths, surface...)
	}
	g, err := mesh.NewCornerPoint([]int{ni, nj, nk}, pillars, depths)
	if err != nil {
		panic(err)
	}
	return g
}
