package parallel

import (
	"fmt"
	"runtime/debug"
	"sync/atomic"
)

// carrier takes the first panic of a loop's goroutines to the loop's caller, who
// may recover from it. On any other goroutine it would end the process.
type carrier struct{ first atomic.Pointer[carried] }

// carried is a panic with the stack on which it began.
type carried struct {
	value any
	stack []byte
}

func (c *carried) Error() string { return fmt.Sprintf("%v\n\n%s", c.value, c.stack) }

// catch must be deferred.
func (c *carrier) catch() {
	switch value := recover().(type) {
	case nil:
	case *carried: // from an inner loop
		c.first.CompareAndSwap(nil, value)
	default:
		c.first.CompareAndSwap(nil, &carried{value, debug.Stack()})
	}
}

func (c *carrier) caught() bool { return c.first.Load() != nil }

// resume panics if any goroutine did. All must have finished.
func (c *carrier) resume() {
	if c.caught() {
		panic(c.first.Load())
	}
}
