package main

import "testing"

// layered has two layers across z, which conduct 1 and 3, in voxels of 1 × 2 × 4.
const layered = "NRRD0004\ntype: uchar\ndimension: 3\nsizes: 4 3 2\nspacings: 1 2 4\nencoding: raw\n\naaaaaaaaaaaabbbbbbbbbbbb"

const layeredPhases = " --phase 97=1 --phase 98=3 --json"

func TestStandardInput(t *testing.T) {
	w := newWorkspace(t, files{"k.nrrd": layered, "k.csv": "x,y,a,b\n0,0,1,5\n1,0,1,5\n0,1,1,5\n1,1,1,5\n"})
	shell := func(status int, line string) *process { return w.command("sh", "-c", line).start().exits(status) }
	for _, line := range []string{"cat k.nrrd | msgfem upscale -", "msgfem upscale - < k.nrrd"} {
		r := shell(0, line+layeredPhases).json()
		r.near("effective.fv.x", 2, 1e-6)
		r.near("effective.fv.z", 1.5, 1e-6)
	}
	shell(0, "cat k.csv | msgfem upscale -:b --json").json().near("effective.fv.x", 5, 1e-6)
	w.contains(&shell(2, "msgfem upscale - < /dev/null").stderr, "standard input: the file is empty")
	w.contains(&shell(1, "head -c 9000000 /dev/zero | msgfem upscale - --memory 4MiB").stderr, "standard input", "not enough memory")
	w.holds("k.nrrd", "k.csv")
}
