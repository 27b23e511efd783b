package solver

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/msgfem/msgfem/solver/internal/fault"
	"github.com/msgfem/msgfem/solver/internal/medium"
	"github.com/msgfem/msgfem/solver/internal/sample"
	"github.com/msgfem/msgfem/solver/mesh"
)

// admit checks a request, fills in its defaults and begins on its sample, which it returns.
func (u *upscaler) admit(domain mesh.Domain, coefficient Coefficient) (s sample.Sample, err error) {
	if err := u.Method.check(); err != nil {
		return s, err
	}
	if u.Sides = cmp.Or(u.Sides, SidesSealed); !slices.Contains([]Sides{SidesSealed, SidesLinear, SidesPeriodic}, u.Sides) {
		return s, fault.Inputf("there are no sides %q; there are sealed, linear and periodic", u.Sides)
	}
	if err := u.checkDomain(domain); err != nil {
		return s, err
	}
	u.labelled = coefficient.Labels != nil
	if len(u.Contacts) > 0 && !u.labelled {
		return s, fault.Inputf("contacts lie between labels, and the coefficient has none")
	}
	s = sample.Sample{Domain: domain, Coefficient: coefficient.internal(), Outside: u.Outside, Contacts: Problem{Contacts: u.Contacts}.conditions().Contacts}
	if s, err = u.crop(s); err != nil {
		return s, err
	}
	if s, err = u.begin(s); err != nil {
		return s, err
	}
	if err := u.chooseSchemes(s); err != nil {
		return s, err
	}
	if err := u.checkOutside(s); err != nil {
		return s, err
	}
	return s, u.chooseAxes()
}

func (u *upscaler) checkDomain(domain mesh.Domain) error {
	if !(medium.Problem{Domain: domain}).HasDomain() {
		return fault.Inputf("the problem has no domain")
	}
	switch _, cornerPoint := domain.(*mesh.CornerPoint); {
	case !cornerPoint:
	case u.Sides == SidesPeriodic:
		return fault.Inputf("a corner-point grid cannot have periodic sides; it can have sealed or linear ones")
	case cmp.Or(u.Refine, 1) != 1:
		return fault.Inputf("a corner-point grid cannot be refined")
	case len(u.Contacts) > 0:
		return fault.Inputf("a corner-point grid takes no contacts; it has multipliers on its faces instead")
	case u.Outside != nil:
		return fault.Inputf("only a grid of boxes can have cells outside the sample, not a corner-point grid")
	}
	if _, isMesh := domain.(*mesh.Mesh); isMesh {
		return fault.Inputf("only a grid can be upscaled, not a mesh")
	}
	if u.Outside != nil && len(u.Outside) != domain.NumCells() {
		return fault.Inputf("the list of cells outside has %d entries; expected one for each of %d cells", len(u.Outside), domain.NumCells())
	}
	return nil
}

func (u *upscaler) crop(s sample.Sample) (sample.Sample, error) {
	if u.Crop == nil {
		return s, nil
	}
	box := s.Whole()
	if len(u.Crop) != s.Domain.Dim() {
		return s, fault.Inputf("the crop has %d ranges, and the grid has %d axes", len(u.Crop), s.Domain.Dim())
	}
	for axis, r := range u.Crop {
		if r[0] < 0 || r[0] >= r[1] || r[1] > box.High[axis] {
			return s, fault.Inputf("the crop %d:%d along %c must hold a cell, and lie within 0:%d", r[0], r[1], "xyz"[axis], box.High[axis])
		}
		box.Low[axis], box.High[axis] = r[0], r[1]
	}
	whole, _, err := medium.Problem{Domain: s.Domain, Coefficient: s.Coefficient}.Check(true)
	if err != nil {
		return s, err
	}
	s.Coefficient = whole.Coefficient
	if s, err = s.Part(box); err != nil {
		return s, fault.Input(err)
	}
	u.Outside = nil // the sample has its part
	return s, nil
}

func (u *upscaler) chooseSchemes(s sample.Sample) error {
	if u.Schemes = slices.Compact(slices.Sorted(slices.Values(u.Schemes))); len(u.Schemes) == 0 {
		u.Schemes = []Scheme{FiniteElements, FiniteVolumes}
	}
	var volumesOnly string
	if _, ok := s.Domain.(*mesh.CornerPoint); ok {
		volumesOnly = "on a corner-point grid, or with multipliers on faces,"
	} else if len(u.Contacts) > 0 {
		volumesOnly = "with contacts"
	}
	switch both := slices.Equal(u.Schemes, []Scheme{FiniteElements, FiniteVolumes}); {
	case volumesOnly != "" && s.Coefficient.Full():
		return fault.Inputf("%s only the scheme fv (two-point finite volumes) is possible, and that cannot take a full tensor", volumesOnly)
	case volumesOnly != "" && both:
		u.Schemes = u.Schemes[1:]
		u.run.Warn(volumesOnly + " only the scheme fv (two-point finite volumes) is possible, so there is no bracket")
	case volumesOnly != "" && u.Schemes[0] == FiniteElements:
		return fault.Inputf("%s only the scheme fv (two-point finite volumes) is possible, not fem", volumesOnly)
	case s.Coefficient.Full() && both:
		u.Schemes = u.Schemes[:1]
		u.run.Warn("the scheme fv (two-point finite volumes) cannot take a full tensor, so there is only the upper bound, fem")
	}
	return nil
}

func (u *upscaler) checkOutside(s sample.Sample) error {
	if u.shape.Inside == 0 {
		return fault.Inputf("every cell is outside the sample")
	}
	if u.shape.Inside < 1 && u.Sides != SidesSealed {
		return fault.Inputf("%s sides are those of the box, which a sample with cells outside it does not fill; use sealed sides, or crop a box from inside it", u.Sides)
	}
	for cell, outside := range s.Outside {
		if outside && !s.Coefficient.Void(cell) {
			return fault.Inputf("the cell centred at %.6g is outside the sample, but is not void", s.Domain.Centre(cell))
		}
	}
	return nil
}

// leastStraight is how nearly a sample must be a prism along an axis; see [sample.Shape].
const leastStraight = 0.8

func (u *upscaler) chooseAxes() error {
	dim, asked := u.domain.Dim(), len(u.Axes) > 0
	if u.Axes = slices.Compact(slices.Sorted(slices.Values(u.Axes))); !asked {
		u.Axes = []int{0, 1, 2}[:dim]
	}
	if u.Axes[0] < 0 || u.Axes[len(u.Axes)-1] >= dim {
		return fault.Inputf("the axes %v are not all among the %d of the grid, counted from 0", u.Axes, dim)
	}
	const advice = "crop away its uneven ends, or crop a box from inside it"
	if !slices.ContainsFunc(u.Axes, func(axis int) bool { return u.shape.Straight[axis] >= leastStraight }) && !asked {
		return fault.Inputf("along no axis does the sample run straight from end to end, so it has no cross-section; %s", advice)
	}
	var kept []int
	for _, axis := range u.Axes {
		name, straight := "xyz"[axis], u.shape.Straight[axis]
		if straight >= leastStraight {
			if kept = append(kept, axis); straight < 1 {
				// A uniform sample conducts at least as well as its straight part, and at most as a prism.
				u.run.Warn(fmt.Sprintf("the cross-section of the sample changes along %c, so its mean is used; that could lower the value of a uniform sample by up to %g %%",
					name, math.Ceil(1000*(1-straight))/10))
			}
			continue
		}
		reason := fmt.Sprintf("only %.0f %% of the sample runs straight from end to end along %c, so it has no one cross-section", math.Floor(100*straight), name)
		if asked {
			return fault.Inputf("%s; %s", reason, advice)
		}
		u.run.Warn(reason + ", and that axis is left out")
	}
	u.Axes = kept
	return nil
}
