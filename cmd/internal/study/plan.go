package study

import (
	"fmt"
	"math"
	"slices"

	"github.com/msgfem/msgfem/solver"
)

// Plan says what to sweep. Lists that are empty get defaults that suit the problem.
type Plan struct {
	// Modes, Oversampling and Steklov are the values of n_loc, ℓ and s. If the
	// eigensolver is Steklov, the sweep over n_loc and ℓ uses the largest s.
	Modes, Oversampling, Steklov []int
	// Dir is the folder for tables and plots, which is made if need be. If it is
	// empty, nothing is written.
	Dir string
	// Title heads the plots.
	Title string
}

func (p Plan) check() error {
	for _, list := range []struct {
		name   string
		values []int
		least  int
	}{{"modes", p.Modes, 1}, {"oversampling", p.Oversampling, 0}, {"steklov", p.Steklov, 1}} {
		if len(list.values) > 0 && slices.Min(list.values) < list.least {
			return fmt.Errorf("%w: %s must be at least %d, not %d", solver.ErrInput, list.name, list.least, slices.Min(list.values))
		}
	}
	return nil
}

// withDefaults returns the plan with every list filled, ascending and free of
// repeats, for subdomains that are side cells across.
func (p Plan) withDefaults(base solver.Options, dim int, side float64) Plan {
	if len(p.Modes) == 0 {
		// Stay well below the size of a patch's boundary, at which the method is exact.
		boundary := 2 * float64(dim) * math.Pow(side, float64(dim-1))
		most := min(max(boundary/4, 6), 30)
		if len(p.Steklov) > 0 {
			most = min(most, float64(slices.Max(p.Steklov)))
		}
		p.Modes = multiples(max(1, int(most/6)), min(6, int(most)))
		if base.Modes > 0 {
			p.Modes = append(p.Modes, base.Modes)
		}
	}
	if len(p.Oversampling) == 0 {
		p.Oversampling = append(multiples(max(1, int(math.Round(side/25))), 3), 0)
		if base.Oversampling != nil {
			p.Oversampling = append(p.Oversampling, *base.Oversampling)
		}
	}
	if len(p.Steklov) == 0 {
		most := slices.Max(p.Modes)
		p.Steklov = append(multiples(most, 4), (most+1)/2)
		if base.Steklov > 0 {
			p.Steklov = append(p.Steklov, base.Steklov)
		}
	}
	for _, list := range []*[]int{&p.Modes, &p.Oversampling, &p.Steklov} {
		*list = slices.Compact(slices.Sorted(slices.Values(*list)))
	}
	return p
}

// multiples returns the first n multiples of step.
func multiples(step, n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = (i + 1) * step
	}
	return list
}

// settings lists the options of the sweep over ℓ and of the sweep over s. In
// both, n_loc runs fastest.
func (p Plan) settings(base solver.Options) (first, second []solver.Options, err error) {
	mostSteklov := slices.Max(p.Steklov)
	isSteklov := base.Eigen == solver.EigenSteklov || base.Eigen == "" && base.Paper
	needed := slices.Min(p.Modes)
	if isSteklov {
		needed = slices.Max(p.Modes)
	}
	if mostSteklov < needed {
		return nil, nil, fmt.Errorf("%w: %d modes cannot be taken from %d Steklov functions; add a larger value to steklov",
			solver.ErrInput, needed, mostSteklov)
	}

	o := base
	o.Steklov = 0
	if isSteklov {
		o.Steklov = mostSteklov
	}
	for _, layers := range p.Oversampling {
		o.Oversampling = &layers
		for _, o.Modes = range p.Modes {
			first = append(first, o)
		}
	}
	o.Eigen = solver.EigenSteklov
	for _, o.Steklov = range p.Steklov {
		for _, o.Modes = range p.Modes {
			if o.Modes <= o.Steklov {
				second = append(second, o)
			}
		}
	}
	return first, second, nil
}
