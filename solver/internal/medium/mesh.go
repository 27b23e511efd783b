package medium

import (
	"errors"
	"fmt"

	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/discretise/unstructured"
	"github.com/msgfem/msgfem/solver/mesh"
)

func (m *Medium) discretiseMesh(domain *mesh.Mesh, workers int) (err error) {
	if m.Volumes {
		return errors.New("the scheme fv (two-point finite volumes) needs a grid, not a mesh")
	}
	if len(m.Transfer)+len(m.Held) > 0 {
		return errors.New("Robin conditions and held cells need a grid")
	}
	dirichlet := map[string]bool{}
	for name, condition := range m.Boundary {
		if condition == discretise.Periodic {
			return fmt.Errorf("boundary %q: only the sides of a grid can be periodic", name)
		}
		dirichlet[name] = condition == discretise.Dirichlet
	}
	m.Mesh, err = unstructured.New(domain, m.Coefficient, dirichlet, workers)
	m.System = m.Mesh
	return err
}
