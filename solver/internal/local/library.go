package local

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"sync"

	"github.com/msgfem/msgfem/internal/native/kernel"
)

// Library holds local spaces by their content, so that none is computed twice. It
// keeps factors in memory up to an allowance, and the rest in a file.
type Library struct {
	// Folder, if not nil, keeps functions between runs.
	Folder *Folder
	// Sweep lets spaces be derived from those with more modes or Steklov functions.
	Sweep bool

	mu     sync.Mutex
	spaces map[Key]*Space
	// retired spaces are wanted no more, unless the update that retired them fails.
	retired []*Space
	// allowance is the memory left for factors.
	allowance int64
	arena     arena
	spill     spillFile
}

// Close frees the factors, in memory and in the file. No level may be used after it.
func (l *Library) Close() error {
	l.spaces, l.retired = nil, nil
	return errors.Join(l.arena.close(), l.spill.close())
}

// retain retires the spaces of all but the surveyed patches.
func (l *Library) retain(surveys []survey) {
	patches := map[[32]byte]bool{}
	for _, s := range surveys {
		patches[s.key.Patch] = true
	}
	if l.spaces == nil {
		l.spaces = map[Key]*Space{}
	}
	for key, space := range l.spaces {
		if !patches[key.Patch] {
			delete(l.spaces, key)
			l.retired = append(l.retired, space)
		}
	}
}

// Forget drops the retired spaces, once no level uses them.
func (l *Library) Forget() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, space := range l.retired {
		// In a sweep, a truncated space shares its place in the file.
		if space.factor.Data == nil && !l.Sweep {
			l.spill.release(space.spilledAt, space.FactorBytes())
		}
		l.releaseBlock(space)
	}
	l.retired = nil
}

// find returns a space if it needs no work. Otherwise it may return Steklov
// functions to start from.
func (l *Library) find(key Key) (space *Space, steklov *steklovFunctions) {
	l.mu.Lock()
	defer l.mu.Unlock()
	want := key.Settings
	if space = l.spaces[key]; space != nil || !l.Sweep || want.Eigen == Block {
		return space, nil
	}
	for other, held := range l.spaces {
		have := other.Settings
		if other.Patch != key.Patch || have.Eigen != want.Eigen || have.WeightedMass != want.WeightedMass {
			continue
		}
		if have.SteklovCount >= want.SteklovCount && held.steklov != nil {
			steklov = held.steklov
		}
		more := have.Modes > want.Modes && want.Modes > 0
		if have.Modes = want.Modes; more && have == want {
			return held.truncated(want.Modes), nil
		}
	}
	return nil, steklov
}

// keep takes in a space that a worker has just built, with the worker's factor.
func (l *Library) keep(key Key, space *Space, w *Worker) error {
	if !l.Sweep {
		space.steklov = nil
	}
	if len(space.support) > 0 {
		if err := l.keepFactor(space, w, key.Settings.Precision); err != nil {
			return err
		}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.spaces[key] = space
	return nil
}

func (l *Library) keepFactor(space *Space, w *Worker, precision kernel.Precision) error {
	fits, err := l.reserve(space, w.dirichlet.layout.FactorBytes(precision))
	if err != nil {
		return err
	}
	if space.factor.Data = space.block; !fits {
		space.factor.Data = w.dirichletFactor.Data // as scratch, which is done with
	}
	if err := w.dirichlet.pack(&space.factor, precision); err != nil || fits {
		return err
	}
	return l.spillFactor(space)
}

// reserve takes memory for a space's factor out of the allowance, if it is there.
func (l *Library) reserve(space *Space, bytes int) (fits bool, err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if int64(bytes) > l.allowance {
		return false, nil
	}
	l.allowance -= int64(bytes)
	// Factors that spaces share, as in a sweep, are left to the collector.
	if !l.Sweep {
		space.block, err = l.arena.allocate(bytes)
	}
	return true, err
}

func (l *Library) releaseBlock(space *Space) {
	l.arena.release(space.block)
	space.block = nil
}

// Allow sets the memory that further factors may take.
func (l *Library) Allow(bytes int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.allowance = bytes
}

// Evict spills factors until they have freed the given memory or none is left,
// and returns what they freed. No solve may be running.
func (l *Library) Evict(bytes int64) (freed int64, err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.allowance = 0
	// Taking neighbours in memory leaves the others' huge pages whole.
	live := slices.SortedFunc(maps.Values(l.spaces), func(a, b *Space) int { return cmp.Compare(address(b.block), address(a.block)) })
	for _, space := range slices.Concat(l.retired, live) {
		if size := int64(len(space.factor.Data)); size > 0 && freed < bytes {
			if err := l.spillFactor(space); err != nil {
				return freed, err
			}
			l.releaseBlock(space)
			freed += size
		}
	}
	return freed, nil
}

func (l *Library) spillFactor(space *Space) error {
	offset, err := l.spill.write(space.factor.Data)
	if err == nil {
		space.spilledAt, space.factor.Data = offset, nil
	}
	return err
}

// Solver is the workspace for solves with the factors of spaces.
type Solver struct {
	workspace kernel.Workspace
	buffer    []byte
}

// addSolution is kernel.Factor.AddSolution with a space's factor, wherever that is.
func (l *Library) addSolution(s *Solver, space *Space, dst kernel.Block, out kernel.Map, src kernel.Block, in kernel.Map) (solved bool, err error) {
	factor := space.factor
	if len(space.support) == 0 || !factor.Gather(src, in, &s.workspace) {
		return false, nil
	}
	if factor.Data == nil {
		if size := int(space.FactorBytes()); size > len(s.buffer) {
			s.buffer = kernel.Allocate[byte](size + size/8)
		}
		factor.Data = s.buffer[:space.FactorBytes()]
		if err := l.spill.read(factor.Data, space.spilledAt); err != nil {
			return false, err
		}
	}
	factor.Solve(&s.workspace)
	factor.Scatter(dst, out, &s.workspace)
	return true, nil
}
