package report

import "io"

// System is the report of the info command.
type System struct {
	Version  string `json:"version"`
	Go       string `json:"go"`
	OpenBLAS string `json:"openblas"`
	LAPACK   string `json:"lapack"`
	CHOLMOD  string `json:"cholmod"`
	ARPACK   string `json:"arpack"`
	METIS    string `json:"metis"`
	// MPI is empty in a build without it.
	MPI string `json:"mpi,omitempty"`

	BLASKernel     string `json:"blas_kernel"`
	InstructionSet string `json:"instruction_set"`
	Cores          int    `json:"cores"`
	Memory         int64  `json:"memory_bytes"`
	Warned
}

// WriteText implements [Report].
func (s *System) WriteText(w io.Writer) error {
	var p page
	p.section("msgfem " + s.Version)
	p.cells("built with", s.Go)
	p.section("Libraries")
	p.cells("OpenBLAS", s.OpenBLAS)
	p.cells("LAPACK", s.LAPACK)
	p.cells("CHOLMOD", s.CHOLMOD)
	p.cells("ARPACK", s.ARPACK)
	p.cells("METIS", s.METIS)
	if s.MPI == "" {
		p.cells("MPI", "not in this build (it needs -tags mpi)")
	} else {
		p.cells("MPI", s.MPI)
	}
	p.section("Machine")
	p.cells("BLAS kernel", s.BLASKernel)
	p.cells("own kernels", s.InstructionSet)
	p.cells("cores", count(s.Cores))
	p.cells("memory", Bytes(s.Memory))
	return p.writeTo(w)
}
