package medium

import (
	"errors"

	"github.com/msgfem/msgfem/solver/mesh"
)

// checkConditions holds those of a problem against its domain and its checked coefficient.
func (p *Problem) checkConditions() error {
	_, onGrid := p.Domain.(*mesh.Grid)
	_, onMesh := p.Domain.(*mesh.Mesh)
	switch {
	case len(p.Contacts) > 0 && onMesh:
		return errors.New("contacts between labels need a grid; a mesh has them between its regions")
	case len(p.Contacts) > 0 && (!onGrid || !p.Volumes):
		return errors.New("a contact resistance needs a grid of boxes, and the scheme fv (two-point finite volumes)")
	case len(p.Contacts) > 0 && p.Coefficient.Labels == nil:
		return errors.New("a contact resistance lies between labels, and the coefficient has none")
	case len(p.Parts) > 0 && onMesh:
		return errors.New("only the sides of a grid can be cut into parts; a mesh has boundary groups")
	case onMesh:
		if err := p.Coefficient.RequireDefinite(p.describeCell); err != nil {
			return err
		}
	}
	return p.Conditions.Check(p.Domain, &p.Coefficient, p.describeCell)
}
