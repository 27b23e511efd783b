//go:build mpi

package main

import "testing"

func TestRanksShareStandardInput(t *testing.T) {
	// As under mpirun, only the first rank has anything to read.
	w := newWorkspace(t, files{"input0": layered, "input1": "", "input2": ""})
	r := w.mpirun(3, "exec msgfem upscale - < input$rank"+layeredPhases).exits(0).json()
	r.is("method.ranks", 3.0)
	r.near("effective.fv.z", 1.5, 1e-6)
	w.contains(&w.mpirun(2, "exec msgfem upscale - < input1").exits(2).stderr, "standard input: the file is empty")
}
