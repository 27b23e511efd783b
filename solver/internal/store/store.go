// Package store holds local spaces and their factors: in memory, in a temporary
// file when memory is short, and in a folder between runs.
package store

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"maps"
	"slices"
	"sync"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/patch"
	"github.com/msgfem/msgfem/solver/internal/spectral"
)

// Store holds local spaces by their content, so that none is computed twice. It
// keeps factors in memory up to an allowance, and the rest in a file.
type Store struct {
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

// Close frees the factors, in memory and in the file. The store is then as new, and
// none of its spaces may be used.
func (s *Store) Close() error {
	s.spaces, s.retired, s.Folder = nil, nil, nil
	return errors.Join(s.arena.close(), s.spill.close())
}

// Retain retires the spaces of all patches but those with the given digests.
func (s *Store) Retain(patches map[[sha256.Size]byte]bool) {
	if s.spaces == nil {
		s.spaces = map[Key]*Space{}
	}
	for key, space := range s.spaces {
		if !patches[key.Patch] {
			delete(s.spaces, key)
			s.retired = append(s.retired, space)
		}
	}
}

// Forget drops the retired spaces, once no solver uses them.
func (s *Store) Forget() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, space := range s.retired {
		// In a sweep, a truncated space shares its place in the file.
		if space.factor.Data == nil && !s.Sweep {
			s.spill.release(space.spilledAt, space.FactorBytes())
		}
		s.releaseBlock(space)
	}
	s.retired = nil
}

// Find returns a space if it needs no work. Otherwise it may return Steklov
// functions to start from.
func (s *Store) Find(key Key) (space *Space, steklov *spectral.SteklovFunctions) {
	s.mu.Lock()
	defer s.mu.Unlock()
	want := key.Settings
	if space = s.spaces[key]; space != nil || !s.Sweep || want.Eigen == spectral.Block {
		return space, nil
	}
	for other, held := range s.spaces {
		have := other.Settings
		if other.Patch != key.Patch || have.Eigen != want.Eigen || have.WeightedMass != want.WeightedMass {
			continue
		}
		if have.SteklovCount >= want.SteklovCount && held.Steklovs != nil {
			steklov = held.Steklovs
		}
		more := have.Modes > want.Modes && want.Modes > 0
		if have.Modes = want.Modes; more && have == want {
			fewer := *held
			fewer.Functions = held.Truncated(want.Modes)
			s.spaces[key] = &fewer
			return &fewer, nil
		}
	}
	return nil, steklov
}

// Keep takes in a space that was just built, with its Dirichlet factor.
func (s *Store) Keep(key Key, space *Space, f *patch.Factorizer) error {
	if !s.Sweep {
		space.Steklovs = nil
	}
	if len(space.Support) > 0 {
		if err := s.keepFactor(space, f, key.Settings.Precision); err != nil {
			return err
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.spaces[key] = space
	return nil
}

func (s *Store) keepFactor(space *Space, f *patch.Factorizer, precision kernel.Precision) error {
	fits, err := s.reserve(space, f.Layout.FactorBytes(precision))
	if err != nil {
		return err
	}
	if space.factor.Data = space.block; !fits {
		space.factor.Data = f.Packed.Data // as scratch, which is done with
	}
	if err := f.Pack(&space.factor, precision); err != nil || fits {
		return err
	}
	return s.spillFactor(space)
}

// reserve takes memory for a space's factor out of the allowance, if it is there.
func (s *Store) reserve(space *Space, bytes int) (fits bool, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if int64(bytes) > s.allowance {
		return false, nil
	}
	s.allowance -= int64(bytes)
	// Factors that spaces share, as in a sweep, are left to the collector.
	if !s.Sweep {
		space.block, err = s.arena.allocate(bytes)
	}
	return true, err
}

func (s *Store) releaseBlock(space *Space) {
	s.arena.release(space.block)
	space.block = nil
}

// Allow sets the memory that further factors may take.
func (s *Store) Allow(bytes int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.allowance = bytes
}

// Evict spills factors until they have freed the given memory or none is left,
// and returns what they freed. No solve may be running.
func (s *Store) Evict(bytes int64) (freed int64, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.allowance = 0
	// Taking neighbours in memory leaves the others' huge pages whole.
	live := slices.SortedFunc(maps.Values(s.spaces), func(a, b *Space) int { return cmp.Compare(address(b.block), address(a.block)) })
	for _, space := range slices.Concat(s.retired, live) {
		if size := int64(len(space.factor.Data)); size > 0 && freed < bytes {
			if err := s.spillFactor(space); err != nil {
				return freed, err
			}
			s.releaseBlock(space)
			freed += size
		}
	}
	return freed, nil
}

func (s *Store) spillFactor(space *Space) error {
	offset, err := s.spill.write(space.factor.Data)
	if err == nil {
		space.spilledAt, space.factor.Data = offset, nil
	}
	return err
}
