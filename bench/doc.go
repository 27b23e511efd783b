// Package bench holds the benchmarks of msgfem.
//
// Those of go test report accuracy and peak memory beside time, in a form fit
// for benchstat. MSGFEM_BENCH_SIZES lists the edges of their cubes, in cells
// (default 32,48), MSGFEM_DATA names the folder of public data, and -short
// leaves out SPE10 and the million tetrahedra.
//
//	make bench                   # this suite
//	make bench-compare BASE=main # the same, against another commit
//
// The command in the folder measure prints tables instead:
//
//	make bench-peers             # against BoomerAMG, PFMG, CHOLMOD and upscale_perm
//	make bench-scaling           # from 48³ to 256³ cells
//	make bench-ranks             # threads, MPI ranks and a memory budget
//	make bench-sources           # the depth chosen for 64 loads
//	make bench-images            # whole commands on images of 256³ and 500³
//	make bench-blocks            # SPE10 in blocks, against the whole
//	make bench-corner-point      # a faulted deck, against a box
package bench
