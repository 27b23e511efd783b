// Package forecast tells, before the work, what memory MS-GFEM will need, so that a
// run that cannot fit is refused in seconds.
package forecast

import (
	"context"
	"fmt"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/coarse"
	"github.com/msgfem/msgfem/solver/internal/local"
	"github.com/msgfem/msgfem/solver/internal/memory"
	"github.com/msgfem/msgfem/solver/internal/patch"
	"github.com/msgfem/msgfem/solver/internal/store"
)

// Run is the set-up to plan for.
type Run struct {
	// Builder has made its survey.
	Builder         *local.Builder
	Store           *store.Store
	Coarse          *coarse.Plan
	CoarsePrecision kernel.Precision
	// HoldsCoarse says that this rank factorizes the coarse problem.
	HoldsCoarse bool
	// Vectors and Fields are the bytes that a solve will add.
	Vectors, Fields int64
}

// Plan forecasts a run from a few local spaces, and gives the store what is left
// for factors. It refuses a run that does not fit with all of them spilled.
func Plan(ctx context.Context, b memory.Budget, run Run) error {
	settings := run.Builder.Settings
	workspace, factors, err := largestPatches(run.Builder, b.Usable())
	if err != nil {
		return err
	}
	var ahead int64
	for _, s := range run.Builder.Surveys {
		ahead += spacesBytes * int64(s.Support) * 2 / 3 // supports overlap
	}
	if err := b.Before(ahead).MakeRoom(workspace, "to work on the largest subdomains; more of them, or fewer workers, would need less"); err != nil {
		return err
	}
	left := b.Free(workspace) - workspace
	run.Store.Allow(left)
	// Sampling holds the workers up, and is not worth it for a run far from the limit.
	const ample, manyModes = 6, 32
	_, coarseGuess := run.Coarse.Forecast(float64(max(settings.Modes, manyModes)), run.CoarsePrecision)
	if ample*(factors+run.Vectors)+coarseGuess < left {
		return nil
	}
	spaces, err := sample(ctx, run.Builder)
	if err != nil {
		return err
	}
	var coarseKept, coarsePeak int64
	if run.HoldsCoarse {
		coarseKept, coarsePeak = run.Coarse.Forecast(spaces.modes, run.CoarsePrecision)
	}
	vectors := run.Vectors + run.Fields
	// The workers' storage is resident by now, and goes before the rest comes.
	more := spaces.resident + max(0, max(coarsePeak, coarseKept+vectors)-workspace/2)
	what := fmt.Sprintf("%s for local bases, %s for the coarse problem, %s for vectors, with every local factor on disk",
		memory.Size(spaces.resident), memory.Size(coarsePeak), memory.Size(vectors))
	if err := b.MakeRoom(more, what); err != nil {
		return err
	}
	allowance := b.Free(more+spaces.factors) - more
	if dir, room := run.Store.SpillRoom(); spaces.factors-allowance > room {
		return b.Refusal(more+spaces.factors-room, fmt.Sprintf("or else %s on a disk at %s, which TMPDIR chooses", memory.Size(spaces.factors-allowance), dir))
	}
	run.Store.Allow(allowance)
	return nil
}

// largestPatches returns what the workers need while they build, and what factors
// they leave, were all patches as large as the largest. It does not analyse one
// whose matrix alone is past a limit.
func largestPatches(b *local.Builder, limit int64) (workspace, factors int64, err error) {
	if len(b.Pending) == 0 {
		return 0, 0, nil
	}
	// An entry is in the patch's rows, its two triangles and CHOLMOD's copies.
	const entriesPerRow, bytesPerEntry = 27, 64
	w, workers := b.Locate(b.Pending[0]), int64(min(b.Workers(), len(b.Pending)))
	workspace = int64(w.Patch.Free) * entriesPerRow * bytesPerEntry
	factorizers := []*patch.Factorizer{&w.Dirichlet}
	if len(w.Cut) > 0 {
		workspace += int64(w.Patch.Free) * int64(8*b.Settings.WorkVectors())
		factorizers = append(factorizers, &w.Neumann)
	}
	if workspace > limit || len(w.Support) == 0 {
		return workers * workspace, 0, nil
	}
	w.System.Assemble(&w.Patch)
	for _, f := range factorizers {
		if err := f.Analyse(w.System, &w.Patch); err != nil {
			return 0, 0, err
		}
		workspace += f.WorkBytes()
	}
	return workers * workspace, int64(len(b.Pending)) * int64(w.Dirichlet.Layout.FactorBytes(b.Settings.Precision)), nil
}

// need is what a rank's subdomains will take beyond what is held already.
type need struct {
	// factors may be spilled; resident is the bases and the index lists.
	factors, resident int64
	// modes is the mean number of functions of a subdomain.
	modes float64
}

// sample builds a few spaces, spread over the sizes, and forecasts the rest.
func sample(ctx context.Context, b *local.Builder) (n need, err error) {
	const samples = 12
	var chosen []int
	every := max(1, len(b.Pending)/samples)
	for k := every / 2; k < len(b.Pending) && len(chosen) < samples; k += every {
		chosen = append(chosen, b.Pending[k])
	}
	if err := b.Build(ctx, chosen); err != nil {
		return n, err
	}

	var factors, resident, free, known float64
	for i, s := range b.Surveys {
		n.resident += 4 * int64(s.Free+s.Support)
		if space := b.Space(i); space != nil {
			factors += float64(space.FactorBytes())
			resident += float64(int64(len(space.Basis.Data)) + space.ListBytes())
			free += float64(s.Free)
			n.modes += float64(space.Basis.Modes)
			known++
		}
	}
	n.modes /= max(known, 1)
	const patternBytesPerRow = 48 // generous, for each shape of factor
	shapes := map[uint64]bool{}
	for _, i := range b.Pending {
		s := b.Surveys[i]
		share := float64(s.Free) / max(free, 1)
		n.factors += int64(factors * share)
		n.resident += int64(resident * share)
		if !shapes[s.Shape] {
			shapes[s.Shape] = true
			n.resident += patternBytesPerRow * int64(s.Free)
		}
	}
	return n, nil
}
