package guard

import (
	"syscall"
	"testing"
	"time"
	"unsafe"
)

// action is the kernel's struct sigaction, which begins with the handler.
type action [4]uintptr

var ignore = action{1}

// swapAction goes behind the runtime's back, as a C library does.
func swapAction(t *testing.T, s syscall.Signal, replacement *action) (old action) {
	const maskBytes = 8
	_, _, errno := syscall.RawSyscall6(syscall.SYS_RT_SIGACTION, uintptr(s),
		uintptr(unsafe.Pointer(replacement)), uintptr(unsafe.Pointer(&old)), maskBytes, 0, 0)
	if errno != 0 {
		t.Fatal(errno)
	}
	return old
}

func TestHandlersAreRestored(t *testing.T) {
	for _, s := range []syscall.Signal{syscall.SIGTERM, syscall.SIGABRT, syscall.SIGINT} {
		var want action
		Call(func() { want = swapAction(t, s, &ignore) })
		if got := swapAction(t, s, nil); got[0] != want[0] {
			t.Errorf("%v: handler %#x, want %#x", s, got[0], want[0])
		}
	}
}

func TestSIGTERMIsTakenBackDuringTheCall(t *testing.T) {
	Call(func() {
		want := swapAction(t, syscall.SIGTERM, &ignore)
		for range 10_000 {
			if swapAction(t, syscall.SIGTERM, nil)[0] == want[0] {
				return
			}
			time.Sleep(time.Millisecond)
		}
		t.Error("the foreign handler stayed")
	})
}
