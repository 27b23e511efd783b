package main

import (
	"strings"
	"testing"
)

const (
	// plainBox is 6×5×4 cells of 50×40×2, with permeabilities of 100, 100 and 10.
	plainBox = "DIMENS\n6 5 4 /\nDX\n120*50 /\nDY\n120*40 /\nDZ\n120*2 /\nTOPS\n30*1000 /\nPERMX\n120*100 /\nPERMY\n120*100 /\nPERMZ\n120*10 /\n"
	// faultedBox conducts 600/105 along x: five cells, and one link a hundred times as tight.
	faultedBox = plainBox + "FAULTS\nF1 3 3 1 5 1 4 X /\n/\nMULTFLT\nF1 0.01 /\n/\n"
)

func TestUpscaleAppliesMultipliers(t *testing.T) {
	w := newWorkspace(t, files{"fault.DATA": faultedBox, "seal.DATA": plainBox + "MULTZ\n30*0 90*1 /\n"})
	p := w.run(0, "upscale fault.DATA --json --axis x --out u.vti")
	w.contains(&p.stderr, "only the scheme fv")
	r := p.json()
	r.near("effective.fv.x", 600.0/105, 1e-9)
	r.is("is_bracket", false)
	r.lacks("effective.fem")
	w.run(0, "upscale fault.DATA --json --crop 2:,:,1:3 --scheme fv --axis x --out v.vti").json().near("effective.fv.x", 400.0/103, 1e-9)
	w.holds("fault.DATA", "seal.DATA", "u-fv-x.vti", "v.vti")
	w.run(0, "upscale seal.DATA --json").json().is("effective.fv.z", 0.0)
	w.contains(&w.run(0, "upscale seal.DATA").stdout, "no bracket is promised")

	for _, flags := range []string{"--scheme both", "--sides periodic", "--refine 2"} {
		p := w.run(0, "upscale fault.DATA --json --axis x "+flags)
		w.contains(&p.stderr, "MULTFLT", "not applied")
		p.json().near("effective.fem.x", 100, 1e-9)
		p.json().is("is_bracket", false)
	}
}

func TestUpscaleTensorPhasesAndContacts(t *testing.T) {
	w := newWorkspace(t, files{"k.raw": slabImage})
	r := w.run(0, upscaleSlabs+"--phase 1=1,2,0 --phase 2=4 --json").json()
	for axis, want := range map[string]float64{"x": 1.6, "y": 3, "z": 2} {
		r.near("effective.fv."+axis, want, 1e-7)
	}
	w.run(0, upscaleSlabs+"--phase 1:2=3,3,3,0,0,1 --sides periodic --json").json().near("tensor.fem.0.1", 1, 1e-7)

	r = w.run(0, upscaleSlabs+"--phase 0:1=2 --phase 2=2 --contact 2/0:1=0.5 --blocks 2,1,1 --json").json()
	for _, key := range []string{"effective.fv.", "coarse.effective.fv."} {
		r.near(key+"x", 4/2.5, 1e-7)
		r.near(key+"y", 2, 1e-7)
	}
	r.near("blocks.fv.x.1", 2, 1e-7)
	r.is("is_bracket", false)
}

func TestUpscaleOutside(t *testing.T) {
	// Each slice has four cells outside, one solid and four that conduct.
	w := newWorkspace(t, files{
		"core.raw":  strings.Repeat("\x02\x01\x02\x01\x00\x01\x02\x01\x02", 2),
		"rough.txt": "-999\n3\n5\n-999\n3\n5\n",
	})
	r := w.run(0, "upscale core.raw --cells 3,3,2 --dtype uint8 --phase 1=1 --outside 2 --blocks 3,3,1 --json").json()
	r.near("porosity", 0.8, 1e-12)
	r.near("effective.fv.z", 0.8, 1e-7)
	r.near("tortuosity.fem.z", 1, 1e-7)
	r.lacks("effective.fv.x")
	r.is("blocks.fv.z.0", nil)
	r.near("coarse.spread.fv.z.mean", 0.8, 1e-7)
	r.is("coarse.spread.fv.z.closed", 1.0)
	w.run(0, "upscale rough.txt --cells 3,2 --outside -999 --axis y --json").json().near("effective.fv.y", 4, 1e-7)
	w.contains(&w.run(2, "upscale rough.txt --cells 3,2 --outside 3").stderr, "rough.txt", "is -999")
	w.contains(&w.run(0, "upscale core.raw --cells 3,3,2 --dtype uint8 --phase 1=1 --outside 7").stderr, "no cell has a value")
}

func TestUpscaleRefusals(t *testing.T) {
	w := newWorkspace(t, files{"k.raw": slabImage})
	for flags, want := range map[string]string{
		"--phase 3=1,2":                         "1, 3 or 6 values, not 2",
		"--contact 1/2=-1":                      `"1/2=-1" the resistance must be`,
		"--contact 1/3=1":                       "no phase 3; there are 1, 2",
		"--contact 1=1":                         "expected PHASE/PHASE=RESISTANCE",
		"--contact 1/1.0=1":                     "same phase",
		"--contact 1/2=1 --contact 2/1=3":       "given twice",
		"--contact 1/2=1 --scheme fem":          "with contacts only the scheme fv",
		"--outside 2:5":                         "overlaps the phase 2=5",
		"--outside air":                         `not "air"`,
		"--crop 0:2,0:2":                        "each of the 3 axes",
		"--crop 0:2,0:5,:":                      `"0:5" along y`,
		"--crop 0:4:2,:,:":                      `not "0:4:2"`,
		"--crop -9:,:,:":                        `"-9:" along x`,
		"--blocks 2,2":                          "has 3 axes",
		"--blocks 2,0,2":                        "--blocks: expected a whole number",
		"--blocks 2,2,2 --crop :,:,-1:":         "along z cannot be cut into 2 blocks",
		"--blocks 3,2,2 --out c.vti":            "use .vtr",
		"--blocks 2,2,2 --out c.txt":            "must end in .grdecl",
		"--blocks 2,2,2 --out nowhere/c.grdecl": "does not exist",
		"--out c.grdecl":                        "must end in",
	} {
		w.contains(&w.run(2, upscaleSlabs+"--phase 1=1 --phase 2=5 "+flags).stderr, want)
	}
	w.holds("k.raw")
}
