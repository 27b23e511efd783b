package plot

import (
	"cmp"
	"math"
	"slices"

	"github.com/msgfem/msgfem/solver/mesh"
)

// edges lists the pairs of corners that an edge joins, for the solid shapes.
var edges = map[mesh.Shape][][2]int{
	mesh.Tetrahedron: {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}},
	mesh.Hexahedron:  {{0, 1}, {1, 2}, {2, 3}, {3, 0}, {4, 5}, {5, 6}, {6, 7}, {7, 4}, {0, 4}, {1, 5}, {2, 6}, {3, 7}},
	mesh.Prism:       {{0, 1}, {1, 2}, {2, 0}, {3, 4}, {4, 5}, {5, 3}, {0, 3}, {1, 4}, {2, 5}},
	mesh.Pyramid:     {{0, 1}, {1, 2}, {2, 3}, {3, 0}, {0, 4}, {1, 4}, {2, 4}, {3, 4}},
}

// meshSection holds one convex polygon for each cell that the plane meets.
type meshSection struct {
	polygons []polygon
	void     func(cell int) bool
}

type polygon struct {
	cell     int
	vertices []vertex // in order around it
}

// vertex lies a fraction of the way from one node to another. Its x and y run
// from 0 to 1 over the panel.
type vertex struct {
	from, to int32
	fraction float64
	x, y     float64
}

func newMeshSection(m *mesh.Mesh, p plane, void func(int) bool) *meshSection {
	low, high := m.Bounds()
	between := func(from, to int32, fraction float64) vertex {
		a, b := m.Node(int(from)), m.Node(int(to))
		along := func(axis int) float64 {
			return (lerp(a[axis], b[axis], fraction) - low[axis]) / (high[axis] - low[axis])
		}
		return vertex{from, to, fraction, along(p.across), along(p.up)}
	}
	s := &meshSection{void: void}
	for cell := range m.NumCells() {
		shape, nodes := m.Cell(cell)
		var vertices []vertex
		if m.Dim() == 2 {
			for _, node := range nodes {
				vertices = append(vertices, between(node, node, 0))
			}
		} else {
			for _, edge := range edges[shape] {
				from, to := nodes[edge[0]], nodes[edge[1]]
				a, b := m.Node(int(from))[p.normal], m.Node(int(to))[p.normal]
				if (a > p.level) != (b > p.level) {
					vertices = append(vertices, between(from, to, (p.level-a)/(b-a)))
				}
			}
			sortAround(vertices)
		}
		if len(vertices) > 0 {
			s.polygons = append(s.polygons, polygon{cell, vertices})
		}
	}
	return s
}

// sortAround orders the vertices of a convex polygon by their angle about its centre.
func sortAround(vertices []vertex) {
	var x, y float64
	for _, v := range vertices {
		x += v.x / float64(len(vertices))
		y += v.y / float64(len(vertices))
	}
	slices.SortFunc(vertices, func(a, b vertex) int {
		return cmp.Compare(math.Atan2(a.y-y, a.x-x), math.Atan2(b.y-y, b.x-x))
	})
}

func (s *meshSection) at(f Field, cell int, v vertex) float64 {
	switch {
	case s.void(cell):
		return math.NaN()
	case f.OnCells:
		return f.At(cell)
	}
	return lerp(f.At(int(v.from)), f.At(int(v.to)), v.fraction)
}

func (s *meshSection) visit(f Field, do func(float64)) {
	for _, p := range s.polygons {
		for _, v := range p.vertices {
			do(s.at(f, p.cell, v))
		}
	}
}

// sample fills each polygon as a fan of triangles about its centre, which is
// exact on simplices and favours no diagonal of the other shapes.
func (s *meshSection) sample(f Field, columns, rows int, set func(int, int, float64)) {
	var rim []sampled
	for _, p := range s.polygons {
		rim = rim[:0]
		var centre sampled
		n := float64(len(p.vertices))
		for _, v := range p.vertices {
			c := sampled{v.x*float64(columns) - 0.5, v.y*float64(rows) - 0.5, s.at(f, p.cell, v)}
			rim = append(rim, c)
			centre = sampled{centre.x + c.x/n, centre.y + c.y/n, centre.value + c.value/n}
		}
		for i := range rim {
			fillTriangle(centre, rim[i], rim[(i+1)%len(rim)], columns, rows, set)
		}
	}
}

// sampled is a value at a point, in units that put pixel centres at integers.
type sampled struct{ x, y, value float64 }

// fillTriangle interpolates linearly at the pixels in a triangle.
func fillTriangle(a, b, c sampled, columns, rows int, set func(int, int, float64)) {
	const slack = 1e-7 // so that round-off leaves no pixel between neighbours
	area := (b.x-a.x)*(c.y-a.y) - (c.x-a.x)*(b.y-a.y)
	if math.Abs(area) < 1e-12 {
		return
	}
	span := func(u, v, w float64, pixels int) (first, last int) {
		return max(0, int(math.Ceil(min(u, v, w)-slack))), min(pixels-1, int(math.Floor(max(u, v, w)+slack)))
	}
	left, right := span(a.x, b.x, c.x, columns)
	bottom, top := span(a.y, b.y, c.y, rows)
	for row := bottom; row <= top; row++ {
		for column := left; column <= right; column++ {
			x, y := float64(column)-a.x, float64(row)-a.y
			toB, toC := (x*(c.y-a.y)-y*(c.x-a.x))/area, (y*(b.x-a.x)-x*(b.y-a.y))/area
			if min(toB, toC, 1-toB-toC) >= -slack {
				set(column, row, a.value+toB*(b.value-a.value)+toC*(c.value-a.value))
			}
		}
	}
}
