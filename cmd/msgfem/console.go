package main

import (
	"fmt"
	"io"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/msgfem/msgfem/cmd/internal/report"
	"github.com/msgfem/msgfem/internal/text"
	"github.com/msgfem/msgfem/solver"
)

// console is all that the user sees. It is safe for concurrent use.
type console struct {
	// results and notices discard their text on ranks other than the first.
	results, notices io.Writer

	mu       sync.Mutex
	terminal bool
	bar      *progressbar.ProgressBar
	shown    solver.Progress
	warned   []string
}

func newConsole(speaks bool) *console {
	c := &console{results: io.Discard, notices: io.Discard}
	if speaks {
		c.results, c.notices = os.Stdout, os.Stderr
		c.terminal = term.IsTerminal(int(os.Stderr.Fd()))
	}
	return c
}

// progress draws a bar, on a terminal only. One that cannot be drawn is no
// reason to stop, so its errors are dropped.
func (c *console) progress(p solver.Progress) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.terminal {
		return
	}
	if c.bar == nil || p.Phase != c.shown.Phase || p.Total != c.shown.Total || p.Done < c.shown.Done {
		c.clear()
		total := p.Total
		if total == 0 {
			total = -1 // a spinner
		}
		c.bar = progressbar.NewOptions(total,
			progressbar.OptionSetWriter(c.notices), progressbar.OptionSetDescription(string(p.Phase)),
			progressbar.OptionSetWidth(30), progressbar.OptionThrottle(50*time.Millisecond),
			progressbar.OptionSetRenderBlankState(true), progressbar.OptionSetSpinnerChangeInterval(0))
	}
	c.shown = p
	if p.Phase == solver.PhaseSolve {
		c.bar.Describe(fmt.Sprintf("iteration %d, error %.1e", p.Done, p.Estimate))
	}
	_ = c.bar.Set(p.Done)
}

// clear removes the bar, so that a line can be printed. The caller holds mu.
func (c *console) clear() {
	if c.bar != nil {
		fmt.Fprint(c.notices, "\r\x1b[K")
		c.bar = nil
	}
}

// warn prints a warning once, however many solves raise it.
func (c *console) warn(message string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !slices.Contains(c.warned, message) {
		c.warned = append(c.warned, message)
		c.clear()
		fmt.Fprintln(c.notices, "msgfem: warning:", text.Escape(message))
	}
}

// warnings returns those raised so far, printed or not.
func (c *console) warnings() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.warned)
}

// fail prints an error, on any rank, and draws no further bar.
func (c *console) fail(err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.clear()
	c.terminal = false
	fmt.Fprintln(os.Stderr, "msgfem:", text.EscapeLines(err.Error()))
}

func (c *console) report(r report.Report, asJSON bool) error {
	c.mu.Lock()
	c.clear()
	c.mu.Unlock() // a signal must get its message out while a full pipe blocks this one
	r.SetWarnings(c.warnings())
	return report.Write(c.results, r, asJSON)
}
