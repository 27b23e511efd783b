// Package cholmod solves sparse symmetric positive definite systems with the
// Cholesky factorization of CHOLMOD, from SuiteSparse.
//
// The factorization is P A Pᵀ = L Lᵀ, where the permutation P keeps L sparse.
// It takes three steps, each of which can be reused by the next many times:
//
//   - [Analyze] looks at where the entries of A are, and chooses P and the
//     structure of L.
//   - [Factor.Factorize] computes L from the values of A. Call it again when
//     they change, or on a [Factor.Clone] for another matrix of that pattern.
//   - [Factor.SolveTo] solves for any number of right-hand sides. A block of
//     them costs much less than as many single solves.
//
// A factor lives in C memory, which the garbage collector does not see: call
// [Factor.Close]. Indices are 64-bit, and matrices and vectors are handed to
// CHOLMOD without a copy.
//
// Everything is safe for concurrent use. CHOLMOD starts no threads of its own
// here; the BLAS under it does, as [native.UseThreads] allows. Nothing is replaced
// for the rest of the process: factorizations run in a private copy of the shared
// library or, more slowly, in the linked one if no copy can be loaded.
//
// CHOLMOD's supernodal module is under the GPL, version 2 or later, which
// binds a distributed program that links it.
package cholmod
