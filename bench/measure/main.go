// Measure runs the long benchmarks and prints their results as Markdown.
//
// Usage:
//
//	measure peers [-only NAMES] [-size N] [-sample N] [-msgfem PATH]
//	measure scaling [-msgfem PATH] [-sizes N,N,…]
//	measure ranks [-msgfem PATH] [-coarsen N] [-size N]
//	measure sources -released PATH [-msgfem PATH] [-size N]
//	measure images -released PATH [-msgfem PATH]
//	measure blocks [-msgfem PATH]
//	measure corner-point [-msgfem PATH] [-size N] [-rounds N]
//
// Peers holds msgfem against conjugate gradients with BoomerAMG or PFMG,
// against CHOLMOD on the whole system, against OPM's upscale_perm, and against its own speed targets.
// Scaling solves ever larger fibre composites within 16 GiB. Ranks compares
// threads with MPI ranks and with a memory budget, on SPE10. Sources holds the
// depth that msgfem chooses for many loads against the others, and against an
// earlier release. Images upscales an electrode of 256³ voxels and an image of 500³.
// Blocks holds SPE10 in blocks against the whole, and corner-point holds a faulted
// deck against the same cells as a box.
//
// Rows appear as they finish. A missed target is a result; the exit status is
// 1 only if something could not be measured.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
)

// A command keeps its files in the folder scratch.
type command func(ctx context.Context, scratch string, args []string) error

var commands = map[string]command{
	"peers":        runPeers,
	"scaling":      runScaling,
	"ranks":        runRanks,
	"sources":      runSources,
	"images":       runImages,
	"blocks":       runBlocks,
	"corner-point": runCornerPoint,
	// These two run in child processes, to keep their memory apart.
	"direct": runDirect,
	"peak":   runPeak,
}

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "measure:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) == 0 || commands[args[0]] == nil {
		return errors.New("usage: measure peers|scaling|ranks|sources|images|blocks|corner-point [flags]")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	scratch, err := os.MkdirTemp("", "msgfem-measure-")
	if err != nil {
		return err
	}
	return errors.Join(commands[args[0]](ctx, scratch, args[1:]), os.RemoveAll(scratch))
}
