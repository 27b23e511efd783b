package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Coarse tells how the blocks lie, and how good a model they make.
type Coarse struct {
	Cells []int   `json:"cells"`
	Edges [][]int `json:"edges"`
	// Porosity has one value a block.
	Porosity []Number `json:"porosity"`
	// Tensor has, by scheme, the components of each block in Voigt's order.
	Tensor map[string][][]Number `json:"tensor,omitempty"`
	// Effective is the value of the coarse model, and Ratio is that over the fine one's.
	Effective bySchemeAndAxis[Number] `json:"effective"`
	Ratio     bySchemeAndAxis[Number] `json:"ratio"`
	Spread    bySchemeAndAxis[Spread] `json:"spread"`
	Seconds   float64                 `json:"seconds"`

	joined bool
}

// Spread sums up the values of the blocks, but for those outside the sample and the
// inactive ones of a deck.
type Spread struct {
	Min    Number `json:"min"`
	Median Number `json:"median"`
	Mean   Number `json:"mean"`
	Max    Number `json:"max"`
	// Variation is the standard deviation over the mean.
	Variation Number `json:"variation"`
	// Closed counts the blocks that let nothing through.
	Closed int `json:"closed"`
}

func newSpread(values []float64) Spread {
	if len(values) == 0 {
		none := Number(math.NaN())
		return Spread{Min: none, Median: none, Mean: none, Max: none, Variation: none}
	}
	slices.Sort(values)
	n, mean := len(values), stat.Mean(values, nil)
	s := Spread{Min: Number(values[0]), Median: Number((values[(n-1)/2] + values[n/2]) / 2), Mean: Number(mean), Max: Number(values[n-1])}
	relative := make([]float64, n) // whose squares cannot underflow
	for i, v := range values {
		if relative[i] = v / mean; v == 0 {
			s.Closed++
		}
	}
	s.Variation = Number(stat.PopStdDev(relative, nil))
	return s
}

func (r *Upscale) addBlocks(result *solver.Upscaled) {
	b := result.Blocks
	c := &Coarse{Edges: b.Edges, Tensor: map[string][][]Number{}, Seconds: b.Time.Seconds()}
	r.Coarse = c
	for _, edges := range b.Edges {
		c.Cells = append(c.Cells, len(edges)-1)
	}
	for _, porosity := range b.Porosity {
		c.Porosity = append(c.Porosity, Number(porosity))
	}
	for i, model := range b.Models {
		scheme := model.Scheme.String()
		c.joined = c.joined || model.Multipliers != nil || model.Added != nil
		own := make([][]Number, len(b.Inside))
		for block, inside := range b.Inside {
			for _, value := range model.Coefficient.Cell(block) {
				own[block] = append(own[block], Number(value/inside))
			}
		}
		if r.Sides != solver.SidesSealed {
			c.Tensor[scheme] = own
		}
		for j, fine := range result.Schemes[i].Axes {
			axis := axisName(fine.Axis)
			var values []Number
			var counted []float64
			for block, components := range own {
				if values = append(values, components[fine.Axis]); b.Inside[block] > 0 && (!r.origin.Deck || b.Porosity[block] > 0) {
					counted = append(counted, float64(components[fine.Axis]))
				}
			}
			r.Blocks.set(scheme, axis, values)
			c.Spread.set(scheme, axis, newSpread(counted))
			c.Effective.set(scheme, axis, Number(model.Effective[j]))
			c.Ratio.set(scheme, axis, Number(model.Effective[j]/fine.Value))
		}
	}
}

// poorRatio is that of a coarse model's value to the fine one's, either way, beyond which
// the report gives advice.
const poorRatio = 1.25

func (r *Upscale) describeBlocks(p *page) {
	c := r.Coarse
	p.section(fmt.Sprintf("Values of the %s blocks", volume.Shape(c.Cells)))
	p.cells("scheme", "axis", "least", "median", "mean", "largest", "deviation/mean", "closed")
	r.eachSolve(func(scheme, axis string) {
		s := c.Spread[scheme][axis]
		p.cells(scheme, axis, s.Min.format('g', 4), s.Median.format('g', 4), s.Mean.format('g', 4), s.Max.format('g', 4), s.Variation.format('f', 3), count(s.Closed))
	})
	if !r.origin.Deck {
		p.note("If the blocks differ little, a sample of their size is representative, and so is the whole.")
	}

	p.section("The coarse model against the fine one")
	p.cells("scheme", "axis", "fine", "coarse", "coarse/fine")
	poor := false
	r.eachSolve(func(scheme, axis string) {
		ratio := c.Ratio[scheme][axis]
		p.cells(slices.Concat([]string{scheme, axis}, formatAll([]Number{r.Effective[scheme][axis], c.Effective[scheme][axis]}), []string{ratio.format('f', 3)})...)
		poor = poor || ratio > poorRatio || ratio < 1/poorRatio
	})
	if c.joined {
		p.note("The coarse model has multipliers or connections between its blocks.")
	}
	if poor {
		p.note("The coarse model is far from the fine one: paths or barriers cross the faces of the blocks. Try other counts, or other --sides.")
		if _, ok := r.domain.(*mesh.CornerPoint); ok {
			p.cells("A fault inside a block closes it once the throw passes its thickness: put faults between blocks, or use fewer along z.")
		}
	}
}
