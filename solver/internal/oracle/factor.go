package oracle

import (
	"maps"
	"slices"

	"github.com/msgfem/msgfem/cholmod"
)

// matrix holds the entries of a symmetric matrix by column, from the diagonal down.
type matrix []map[int]wide

func newMatrix(n int) matrix {
	a := make(matrix, n)
	for j := range a {
		a[j] = map[int]wide{j: {}}
	}
	return a
}

func (a matrix) add(i, j int, v wide) {
	i, j = max(i, j), min(i, j)
	a[j][i] = a[j][i].plus(v)
}

// sparseOrder returns the place of each unknown in an order that limits fill. It is
// all that this package asks of another solver, and cannot change an answer.
func (a matrix) sparseOrder() ([]int, error) {
	pattern := cholmod.Matrix{N: len(a), ColPtr: []int64{0}}
	for _, column := range a {
		for _, i := range slices.Sorted(maps.Keys(column)) {
			pattern.RowIndex = append(pattern.RowIndex, int64(i))
		}
		pattern.ColPtr = append(pattern.ColPtr, int64(len(pattern.RowIndex)))
	}
	analysis, err := cholmod.Analyze(&pattern, cholmod.Options{Ordering: cholmod.METIS})
	if err != nil {
		return nil, err
	}
	defer analysis.Close()
	place := make([]int, len(a))
	for k, j := range analysis.Permutation() {
		place[j] = k
	}
	return place, nil
}

type entry struct {
	row   int
	value wide
}

// solve returns a⁻¹b, by Gaussian elimination.
func (a matrix) solve(b []wide) ([]wide, error) {
	if len(a) == 0 {
		return nil, nil
	}
	place, err := a.sparseOrder()
	if err != nil {
		return nil, err
	}
	ordered, x := newMatrix(len(a)), make([]wide, len(a))
	for j, column := range a {
		x[place[j]] = b[j]
		for i, v := range column {
			ordered.add(place[i], place[j], v)
		}
	}
	columns := ordered.eliminate()
	for j, column := range columns {
		x[j] = x[j].over(column[0].value)
		for _, e := range column[1:] {
			x[e.row] = x[e.row].minus(e.value.times(x[j]))
		}
	}
	for j, column := range slices.Backward(columns) {
		var sum wide
		for _, e := range column[1:] {
			sum = sum.plus(e.value.times(x[e.row]))
		}
		x[j] = x[j].minus(sum.over(column[0].value))
	}
	solution := make([]wide, len(a))
	for j := range solution {
		solution[j] = x[place[j]]
	}
	return solution, nil
}

// eliminate returns the columns of L·D, where a = L·D·Lᵀ.
func (a matrix) eliminate() [][]entry {
	// An update is what is left of an earlier column, from the row in hand down.
	type update struct {
		pivot wide
		rest  []entry
	}
	columns, waiting := make([][]entry, len(a)), make([][]update, len(a))
	wait := func(pivot wide, rest []entry) {
		if len(rest) > 0 {
			waiting[rest[0].row] = append(waiting[rest[0].row], update{pivot, rest})
		}
	}
	sums, seenIn := make([]wide, len(a)), slices.Repeat([]int{-1}, len(a))
	for j := range a {
		rows := slices.Collect(maps.Keys(a[j]))
		for i, v := range a[j] {
			sums[i], seenIn[i] = v, j
		}
		for _, u := range waiting[j] {
			factor := u.rest[0].value.over(u.pivot)
			for _, e := range u.rest {
				if seenIn[e.row] != j {
					sums[e.row], seenIn[e.row], rows = wide{}, j, append(rows, e.row)
				}
				sums[e.row] = sums[e.row].minus(factor.times(e.value))
			}
			wait(u.pivot, u.rest[1:])
		}
		slices.Sort(rows)
		columns[j], waiting[j] = make([]entry, len(rows)), nil
		for k, i := range rows {
			columns[j][k] = entry{i, sums[i]}
		}
		wait(sums[j], columns[j][1:])
	}
	return columns
}
