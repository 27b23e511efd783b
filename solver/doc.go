// Package solver solves −div(A∇u) = f, for rough coefficients A of high contrast
// in two and three dimensions, by the multiscale spectral generalized finite
// element method of Ma, Scheichl and Dodwell ("Novel design and analysis of
// generalized FE methods based on locally optimal spectral approximations").
//
// # Prepare once, solve many times
//
// A [Problem] is the medium: a grid or a mesh from package mesh, the coefficient,
// and the kinds of boundary condition. [Prepare] covers it with overlapping
// subdomains, finds on each the few functions that best approximate any solution
// there, and factorizes the small problem on all of those. By default it first
// makes cheap levels of smoothing and aggregation, and does this on the last of them;
// see [Options.Coarsen].
//
// A [Load] is the rest: sources and boundary values. [Solver.Solve] solves on each
// subdomain, then corrects on the small problem, and repeats until the error is
// under the tolerance. With no cheap levels, [Solver.SolveAll] and [Solver.SolveEach]
// take loads in blocks, at a fraction of the cost for each, and after a local change
// of the coefficient [Solver.Update] redoes only the subdomains that it touches.
//
// The zero [Options] choose the depth and the sizes from the problem.
//
// # Other jobs
//
// [Upscale] gives a sample's effective coefficient, between two bounds. [Sweep]
// compares settings of the method. [FineSystem] hands the discretised problem to
// other solvers.
package solver
