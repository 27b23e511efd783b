package output

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode"
)

// Files holds the files of a run until it has succeeded, and keeps account of them.
// Another goroutine may discard them. The zero value is ready.
type Files struct {
	// Written lists the files so far, and Elapsed is the time that they took.
	Written []string
	Elapsed time.Duration

	mu        sync.Mutex
	batch     Batch
	discarded bool
}

// Write is [Batch.Write] for each of the paths.
func (o *Files) Write(paths []string, f Fields) error {
	for _, path := range paths {
		if err := o.do(func() error { return o.batch.Write(path, f) }, path); err != nil {
			return err
		}
	}
	return nil
}

// Add is [Batch.Add].
func (o *Files) Add(path string, write func(io.Writer) error) error {
	return o.do(func() error { return o.batch.Add(path, write) }, path)
}

// Commit is [Batch.Commit].
func (o *Files) Commit() error { return o.do(o.batch.Commit) }

func (o *Files) do(step func() error, adds ...string) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.discarded {
		return context.Canceled
	}
	defer func(start time.Time) { o.Elapsed += time.Since(start) }(time.Now())
	if err := step(); err != nil {
		return err
	}
	o.Written = append(o.Written, adds...)
	return nil
}

// Discard removes what is not committed, and refuses further files.
func (o *Files) Discard() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.discarded = true
	o.batch.Discard()
}

// Plan returns the paths to write for each of the named results: u.vti becomes
// u-NAME.vti, or stays as it is for an empty name. Each must pass check.
func Plan(out, names []string, check func(path string) error) (map[string][]string, error) {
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
			if err := check(unique); err != nil {
				return nil, err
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

// Title heads the pictures made from a file.
func Title(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }
