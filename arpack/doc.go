// Package arpack finds a few eigenpairs of a large symmetric problem with
// ARPACK's implicitly restarted Lanczos method. Matrices are given as
// functions that apply them, so they need never be stored.
//
//	Problem      Wanted                   Function
//	A x = λ x    one end of the spectrum  Standard
//	A x = λ B x  one end of the spectrum  Generalized
//	either       those nearest to a shift ShiftInvert
//
// Lanczos converges quickly to eigenvalues that stand apart at an end of the
// spectrum. For the smallest ones of a differential operator, factorize it and
// use [ShiftInvert].
//
// # What is added to ARPACK
//
// ARPACK's convergence test has an absolute floor, so the problem is first
// scaled: the answer does not depend on its units. Lanczos can skip copies of a
// multiple eigenvalue, so the complement of the vectors found is searched for
// better ones. Problems too small for Lanczos, also through a B of low rank,
// are solved densely. Rounding errors that grow in the kernel of a singular B
// are removed. Residuals are checked before a result is returned.
//
// # Concurrency
//
// ARPACK keeps the state of a run in static variables. Each concurrent call
// therefore gets a private copy of the shared library, from a pool of at most
// [native.MaxCallers] that are loaded on demand. A copy is reset before each
// run, so a result depends on nothing that ran before. Where copies cannot be
// loaded, calls take turns; [Parallel] tells which is the case. An operator
// must not call back into this package.
package arpack
