package main

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/msgfem/msgfem/cmd/internal/output"
	"github.com/msgfem/msgfem/solver/mesh"
)

// outputs holds the files of a job until it has succeeded. A signal may discard
// them from another goroutine.
type outputs struct {
	mu        sync.Mutex
	batch     output.Batch
	discarded bool

	written []string
	elapsed time.Duration
}

func (o *outputs) write(paths []string, f output.Fields) error {
	for _, path := range paths {
		if err := o.do(func() error { return o.batch.Write(path, f) }); err != nil {
			return err
		}
		o.written = append(o.written, path)
	}
	return nil
}

func (o *outputs) commit() error { return o.do(o.batch.Commit) }

func (o *outputs) do(step func() error) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.discarded {
		return context.Canceled
	}
	defer func(start time.Time) { o.elapsed += time.Since(start) }(time.Now())
	return step()
}

// discard removes what is not committed, and refuses further files.
func (o *outputs) discard() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.discarded = true
	o.batch.Discard()
}

// planOutputs returns the paths to write for each of the named results: u.vti
// becomes u-NAME.vti, or stays as it is for an empty name. The first rank checks
// that they can be written.
func (j *job) planOutputs(out, names []string, domain mesh.Domain) (map[string][]string, error) {
	plan, taken := map[string][]string{}, map[string]bool{}
	for i, path := range out {
		if slices.Contains(out[:i], path) {
			continue
		}
		for _, name := range names {
			unique := withSuffix(path, name)
			// Names that differ only in case are one file on some systems.
			for n := 2; name != "" && taken[strings.ToLower(unique)]; n++ {
				unique = withSuffix(withSuffix(path, name), fmt.Sprint(n))
			}
			taken[strings.ToLower(unique)] = true
			plan[name] = append(plan[name], unique)
			if j.first() {
				if err := output.Check(unique, domain); err != nil {
					return nil, err
				}
			}
		}
	}
	return plan, nil
}

// withSuffix puts a name, made safe for a file system, before path's extension.
func withSuffix(path, name string) string {
	if name == "" {
		return path
	}
	const longest = 100 // bytes
	name = strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '-' || r == '.' {
			return r
		}
		return '_'
	}, name)
	name = strings.ToValidUTF8(name[:min(len(name), longest)], "")
	extension := filepath.Ext(path)
	return strings.TrimSuffix(path, extension) + "-" + name + extension
}
