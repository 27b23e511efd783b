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
	for name, condition := range m.Boundary {
		if condition == discretise.Periodic {
			return fmt.Errorf("boundary %q: only the sides of a grid can be periodic", name)
		}
	}
	if m.Mesh, err = unstructured.New(domain, m.Coefficient, m.Conditions, workers); err != nil {
		return err
	}
	m.System = m.Mesh
	// A contact of little resistance is a thin layer that conducts very well.
	m.Contrast *= max(1, m.Mesh.Stiffest()/m.Coefficient.Strongest)
	return nil
}
