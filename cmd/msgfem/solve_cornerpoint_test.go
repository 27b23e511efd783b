package main

import "testing"

// thrownDeck has two columns of two unit cubes. The second is lower by half a cell, so that
// three halves of a face join them.
const thrownDeck = `SPECGRID
2 1 2 1 F /
COORD
0 0 0 0 0 1  1 0 0 1 0 1  2 0 0 2 0 1
0 1 0 0 1 1  1 1 0 1 1 1  2 1 0 2 1 1 /
ZCORN
2*0 2*0.5 2*0 2*0.5  2*1 2*1.5 2*1 2*1.5
2*1 2*1.5 2*1 2*1.5  2*2 2*2.5 2*2 2*2.5 /
PERMX
4*10 /
`

func TestSolveAcrossAFault(t *testing.T) {
	w := newWorkspace(t, files{"d.grdecl": thrownDeck, "p.toml": `coefficient.file = "d.grdecl"
fixed.left = { box = [1, 1, 1, 1, 1, 2], value = 1 }
fixed.right = { box = [2, 2, 1, 1, 1, 2], value = 0 }
boundary.pad = { side = "zmin", where = "x > 1", neumann = 2 }
output.probes = [[0.5, 0.5, 0.2], [1.5, 0.5, 2.2]]
`})
	r := w.run(0, "solve p.toml --json --reference --out u.vtu --out u.npy --out u.png").json()
	r.is("scheme", "fv")
	r.near("flux.left", 15, 1e-12)
	r.near("flux.right", -17, 1e-12)
	r.near("flux.pad", 2, 1e-12)
	r.is("probes.0", 1.0)
	r.is("probes.1", 0.0)
	w.holds("d.grdecl", "p.toml", "u.vtu", "u.npy", "u.png")
	w.contains(&w.run(0, "solve p.toml").stdout, "corner-point grid of 2×1×2 cells, within 2 × 1 × 2.5", "flux on left 15")
	w.contains(&w.run(2, "solve p.toml --out u.vtr").stderr, "use .vtu for a corner-point grid")
}
