package share

import (
	"fmt"
	"os"
	"runtime"
	"strings"

	"github.com/msgfem/msgfem/native"
)

// shareOfCores returns the workers of a rank that may run on own cores. A launcher
// that binds ranks has divided the host already, so it is the host's that are shared.
func shareOfCores(own, host, ranksOnHost int) int { return max(1, min(own, host/ranksOnHost)) }

// hostCores returns the cores that all ranks of this host, or of this container,
// have between them.
func hostCores() int {
	own := native.Cores()
	if own < runtime.NumCPU() {
		return own // a quota, which binding does not divide
	}
	for _, path := range []string{"/sys/fs/cgroup/cpuset.cpus.effective", "/sys/fs/cgroup/cpuset/cpuset.cpus", "/sys/devices/system/cpu/online"} {
		if list, err := os.ReadFile(path); err == nil {
			return max(own, countCPUs(string(list)))
		}
	}
	return own
}

// countCPUs counts a list such as "0-3,8".
func countCPUs(list string) (count int) {
	for span := range strings.SplitSeq(list, ",") {
		var first, last int
		switch n, _ := fmt.Sscanf(span, "%d-%d", &first, &last); n {
		case 1:
			count++
		case 2:
			count += last - first + 1
		}
	}
	return count
}
