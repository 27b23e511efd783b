package peer

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/msgfem/msgfem/cholmod"
)

// writeMatrix stores both triangles of a in the driver's format. Entries that
// are exactly zero are left out, so that multigrid does not pay for them.
func writeMatrix(path string, a *cholmod.Matrix) error {
	if a.N > math.MaxInt32 {
		return fmt.Errorf("%d unknowns are too many for hypre's 32-bit indices", a.N)
	}
	// Each row meets its diagonal first, which is where hypre keeps it.
	eachEntry := func(visit func(row, column int64, value float64)) {
		for j := range int64(a.N) {
			visit(j, j, a.Values[a.ColPtr[j]])
		}
		for j := range int64(a.N) {
			for k := a.ColPtr[j] + 1; k < a.ColPtr[j+1]; k++ {
				if i, value := a.RowIndex[k], a.Values[k]; value != 0 {
					visit(i, j, value)
					visit(j, i, value)
				}
			}
		}
	}

	starts := make([]int64, a.N+1)
	eachEntry(func(row, _ int64, _ float64) { starts[row+1]++ })
	for row := range a.N {
		starts[row+1] += starts[row]
	}
	columns, values := make([]int32, starts[a.N]), make([]float64, starts[a.N])
	next := slices.Clone(starts)
	eachEntry(func(row, column int64, value float64) {
		columns[next[row]], values[next[row]] = int32(column), value
		next[row]++
	})
	return writeArrays(path, int64(a.N), starts, values, columns)
}

// writeLattice stores l in the driver's format.
func writeLattice(path string, l *Lattice) error {
	extents := []int32{1, 1, 1}
	for axis, extent := range l.Extents {
		extents[axis] = int32(extent)
	}
	return writeArrays(path, int32(len(l.Extents)), extents, l.Places)
}

// writeArrays stores numbers and slices of them, one after another.
func writeArrays(path string, arrays ...any) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	for _, array := range arrays {
		if err := binary.Write(file, binary.NativeEndian, array); err != nil {
			return errors.Join(err, file.Close())
		}
	}
	return file.Close()
}
