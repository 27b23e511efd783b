package local

import (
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
	spill     spillFile
}

// Close removes the file of spilled factors.
func (l *Library) Close() error {
	l.spaces, l.retired = nil, nil
	return l.spill.close()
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
		precision := key.Settings.Precision
		spilled := !l.reserve(int64(w.dirichlet.layout.FactorBytes(precision)))
		if spilled {
			space.factor.Data = w.dirichletFactor.Data // as scratch, which is done with
		}
		if err := w.dirichlet.pack(&space.factor, precision); err != nil {
			return err
		}
		if spilled {
			if err := l.spillFactor(space); err != nil {
				return err
			}
		}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.spaces[key] = space
	return nil
}

func (l *Library) reserve(bytes int64) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if bytes > l.allowance {
		return false
	}
	l.allowance -= bytes
	return true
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
	for _, space := range slices.AppendSeq(slices.Clone(l.retired), maps.Values(l.spaces)) {
		if size := int64(len(space.factor.Data)); size > 0 && freed < bytes {
			if err := l.spillFactor(space); err != nil {
				return freed, err
			}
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
