// Dump reads a field file as msgfem does, and writes its cells and values to standard
// output as a gob. The benchmarks run it, since Go keeps cmd/internal from them.
//
// Usage:
//
//	dump [-cells NX,NY,NZ] [-phase LOW:HIGH=A] FILE
package main

import (
	"encoding/gob"
	"flag"
	"fmt"
	"os"

	"github.com/msgfem/msgfem/cmd/internal/field"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

func main() {
	var hints volume.Hints
	var phases []field.Phase
	flag.Func("cells", "the shape, if the file does not tell", func(s string) error {
		hints.Cells = make([]int, 3)
		_, err := fmt.Sscanf(s, "%d,%d,%d", &hints.Cells[0], &hints.Cells[1], &hints.Cells[2])
		return err
	})
	flag.Func("phase", "the coefficient of some values", func(s string) error {
		phase, err := field.ParsePhase(s)
		phases = append(phases, phase)
		return err
	})
	flag.Parse()

	v, err := field.ReadCoefficients(flag.Arg(0), hints, phases)
	if err == nil {
		err = v.Expand()
	}
	if err == nil {
		err = gob.NewEncoder(os.Stdout).Encode(struct {
			Cells      []int
			Components int
			Values     []float64
		}{v.Cells, v.Components, v.Values})
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "dump:", err)
		os.Exit(1)
	}
}
