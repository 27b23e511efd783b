//go:build !mpi

package mpi

// Enabled reports whether the program was built with MPI.
const Enabled = false

// Version returns the name and version of the MPI library, or "" without one.
func Version() string { return "" }

func (*World) connect() error { return nil }
