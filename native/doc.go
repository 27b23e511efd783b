// Package native looks after what the native libraries share across a
// process: the BLAS, its threads, and the cores and memory at hand.
//
// Importing it, even blankly, puts gonum's blas64 and lapack64, and so package
// mat, on OpenBLAS and LAPACKE. It also links OpenBLAS straight into the
// program, ahead of the system's default BLAS, so that CHOLMOD and ARPACK call
// the same library. No environment variable is needed.
//
// OpenBLAS's serial and OpenMP builds are not safe to call freely from goroutines.
// With those, gonum's level 3 BLAS goes to OpenBLAS, taking turns where it must,
// and the rest is gonum's own.
//
// OpenBLAS has one pool of threads, and threaded calls queue for it. Work that
// is parallel across goroutines should therefore run under [UseThreads](1),
// with at most [MaxCallers] goroutines:
//
//	release := native.UseThreads(1)
//	defer release()
//	for range min(native.Cores(), native.MaxCallers) {
//		group.Go(work)
//	}
//	group.Wait()
//
// The package needs Linux.
package native
