package kernel

import (
	"syscall"
	"unsafe"
)

// AdviseHugePages marks the huge pages that b touches. It is only a hint, so the
// rounding may take in neighbours on the heap, and a refusal does not matter.
func AdviseHugePages(b []byte) {
	const hugePage = 2 << 20
	start := uintptr(unsafe.Pointer(&b[0]))
	low, high := start&^(hugePage-1), (start+uintptr(len(b))+hugePage-1)&^(hugePage-1)
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, low, high-low, syscall.MADV_HUGEPAGE)
}
