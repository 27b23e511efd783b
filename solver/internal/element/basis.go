package element

func simplexBasis(dim int, at Point) Sample {
	s := Sample{At: at}
	s.Values[0] = 1
	for axis := range dim {
		s.Values[0] -= at[axis]
		s.Values[axis+1] = at[axis]
		s.Derivatives[0][axis], s.Derivatives[axis+1][axis] = -1, 1
	}
	return s
}

func boxBasis(dim int, at Point) Sample {
	s := Sample{At: at}
	for i, corner := range boxCorners[:1<<dim] {
		factor, slope := Point{1, 1, 1}, Point{}
		for axis := range dim {
			slope[axis] = 2*corner[axis] - 1
			factor[axis] = 1 - corner[axis] + slope[axis]*at[axis]
		}
		s.Values[i] = factor[0] * factor[1] * factor[2]
		for axis := range dim {
			s.Derivatives[i][axis] = slope[axis] * factor[(axis+1)%3] * factor[(axis+2)%3]
		}
	}
	return s
}

// prismBasis is that of a triangle, times that of a line along z.
func prismBasis(_ int, at Point) Sample {
	s, triangle, z := Sample{At: at}, simplexBasis(2, at), at[2]
	for i, v := range triangle.Values[:3] {
		d := triangle.Derivatives[i]
		s.Values[i], s.Derivatives[i] = v*(1-z), Point{d[0] * (1 - z), d[1] * (1 - z), -v}
		s.Values[i+3], s.Derivatives[i+3] = v*z, Point{d[0] * z, d[1] * z, v}
	}
	return s
}

// pyramidBasis spans 1, x, y, z and xy/(1 − z). It is bilinear on the base and linear on
// the other sides, so it joins every shape continuously, which no polynomial basis does.
func pyramidBasis(_ int, at Point) Sample {
	x, y, z := at[0], at[1], at[2]
	// The ray from the apex meets the base at (u, v). Outside the pyramid, where Newton's
	// method may stray, the quotient goes on along its tangent, and so has no pole.
	u, v := 0.5, 0.5
	if z < 1 {
		u, v = min(max(x/(1-z), 0), 1), min(max(y/(1-z), 0), 1)
	}
	q := x*v + y*u - (1-z)*u*v
	return Sample{
		At:          at,
		Values:      [MaxCorners]float64{1 - x - y - z + q, x - q, q, y - q, z},
		Derivatives: [MaxCorners]Point{{v - 1, u - 1, u*v - 1}, {1 - v, -u, -u * v}, {v, u, u * v}, {-v, 1 - u, -u * v}, {0, 0, 1}},
	}
}
