package volume

import (
	"fmt"
	"os"
	"sync"
)

// machineMemory returns the bytes of physical memory, or 0 where the system
// does not tell.
var machineMemory = sync.OnceValue(func() int {
	info, err := os.ReadFile("/proc/meminfo")
	if err != nil {
		return 0
	}
	var kib int
	if _, err := fmt.Sscanf(string(info), "MemTotal: %d kB", &kib); err != nil {
		return 0
	}
	return kib << 10
})
