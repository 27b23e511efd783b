package problem

import (
	"context"
	"math"
	"slices"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/cmd/internal/formula"
	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// voigt lists the row and column of each component of a tensor, by dimension.
var voigt = [4][][2]int{
	2: {{0, 0}, {1, 1}, {0, 1}},
	3: {{0, 0}, {1, 1}, {2, 2}, {1, 2}, {0, 2}, {0, 1}},
}

// tensor is a coefficient as a file gives it: a scalar, a diagonal or a matrix.
type tensor struct {
	source *value
	dim    int
	// entries is in Voigt order, and as short as the tensor allows.
	entries []formula.Formula
	// mirrors holds the entries below the diagonal, to check the symmetry.
	mirrors []formula.Formula
}

func readTensor(v *value, dim int) tensor {
	t := tensor{source: v, dim: dim}
	switch {
	case !v.is(unstable.Array):
		t.entries = append(t.entries, v.formula(dim))
	case len(v.items) == 0 || !v.items[0].is(unstable.Array):
		for _, item := range v.perAxis(dim) {
			t.entries = append(t.entries, item.formula(dim))
		}
	default:
		t.readMatrix()
	}
	return t
}

func (t *tensor) readMatrix() {
	var matrix [3][3]*value
	for i, row := range t.source.perAxis(t.dim) {
		copy(matrix[i][:], row.perAxis(t.dim))
	}
	isZero := func(f formula.Formula) bool { x, constant := f.Constant(); return constant && x == 0 }
	diagonal := true
	for _, at := range voigt[t.dim] {
		i, j := at[0], at[1]
		entry := matrix[i][j].formula(t.dim)
		t.entries = append(t.entries, entry)
		if i != j {
			mirror := matrix[j][i].formula(t.dim)
			t.mirrors = append(t.mirrors, mirror)
			diagonal = diagonal && isZero(entry) && isZero(mirror)
		}
	}
	if diagonal {
		t.entries, t.mirrors = t.entries[:t.dim], nil
	}
}

// evaluate sets the components of one cell, which are zero before and at least
// as many as the entries.
func (t *tensor) evaluate(a []float64, p mesh.Point) error {
	for i, entry := range t.entries {
		if a[i] = entry.At(p); !finite(a[i]) {
			return t.source.errorf("the coefficient is %g in the cell at %s; it must be finite", a[i], formatPoint(p, t.dim))
		}
		if i < t.dim && a[i] < 0 {
			return t.source.errorf("the coefficient is not positive definite in the cell at %s: it has the negative value %g", formatPoint(p, t.dim), a[i])
		}
	}
	for axis := len(t.entries); axis < min(t.dim, len(a)); axis++ {
		a[axis] = a[0]
	}
	for k, mirror := range t.mirrors {
		const roundOff = 1e-12
		i, j := voigt[t.dim][t.dim+k][0], voigt[t.dim][t.dim+k][1]
		if above, below := a[t.dim+k], mirror.At(p); !(math.Abs(above-below) <= roundOff*(a[i]+a[j])) {
			return t.source.errorf("the matrix must be symmetric, but %c%c is %g and %[2]c%[1]c is %[4]g in the cell at %s",
				"xyz"[i], "xyz"[j], above, below, formatPoint(p, t.dim))
		}
	}
	return nil
}

// fill sets the coefficient of each cell from tensors[owner[cell]], or from the
// only tensor if owner is nil.
func (b *builder) fill(tensors []tensor, owner []int32) {
	if b.doc.err != nil {
		return
	}
	const chunk = 4096
	cells, components := b.Domain.NumCells(), 1
	for _, t := range tensors {
		components = max(components, len(t.entries))
	}
	if _, err := volume.Count(cells, components); !tensors[len(tensors)-1].source.check(err) {
		return
	}
	values := make([]float64, cells*components)
	b.doc.err = parallel.Try(context.Background(), b.workers, (cells+chunk-1)/chunk, func(_, i int) error {
		for cell := i * chunk; cell < min(cells, (i+1)*chunk); cell++ {
			t := &tensors[0]
			if owner != nil {
				t = &tensors[owner[cell]]
			}
			if err := t.evaluate(values[cell*components:][:components], b.Domain.Centre(cell)); err != nil {
				return err
			}
		}
		return nil
	})
	b.Coefficient = solver.Coefficient{Components: components, Values: values}
}

// readPhaseTensor returns the components of a number, of a list of them, or of a matrix.
func readPhaseTensor(v *value) (components []float64) {
	if !v.is(unstable.Array) {
		return []float64{v.number()}
	}
	if len(v.items) == 0 || !v.items[0].is(unstable.Array) {
		for _, item := range v.items {
			components = append(components, item.number())
		}
		return components
	}
	var matrix [3]mesh.Point
	dim := min(max(len(v.items), 2), 3)
	for i, row := range v.perAxis(dim) {
		matrix[i] = row.point(dim)
	}
	for _, at := range voigt[dim] {
		i, j := at[0], at[1]
		if components = append(components, matrix[i][j]); matrix[i][j] != matrix[j][i] {
			v.failf("the matrix must be symmetric, but %c%c is %g and %[2]c%[1]c is %[4]g", "xyz"[i], "xyz"[j], matrix[i][j], matrix[j][i])
		}
	}
	if !slices.ContainsFunc(components[dim:], func(x float64) bool { return x != 0 }) {
		return components[:dim]
	}
	return components
}
