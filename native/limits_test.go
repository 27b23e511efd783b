package native

import (
	"bytes"
	"runtime"
	"testing"
	"testing/fstest"
)

func TestLimits(t *testing.T) {
	const unified = "30 22 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n"
	for name, test := range map[string]struct {
		files  map[string]string
		cores  int
		memory int64
	}{
		"no cgroups": {map[string]string{}, 16, 64 << 30},
		"version 2 without limits": {map[string]string{
			"proc/self/cgroup":         "0::/\n",
			"proc/self/mountinfo":      unified,
			"sys/fs/cgroup/cpu.max":    "max 100000\n",
			"sys/fs/cgroup/memory.max": "max\n",
		}, 16, 64 << 30},
		"version 2 with a stricter parent": {map[string]string{
			"proc/self/cgroup":                  "0::/job/step\n",
			"proc/self/mountinfo":               unified,
			"sys/fs/cgroup/job/cpu.max":         "250000 100000\n",
			"sys/fs/cgroup/job/memory.max":      "1073741824\n",
			"sys/fs/cgroup/job/step/memory.max": "2147483648\n",
			"sys/fs/cgroup/other/memory.max":    "4096\n",
		}, 3, 1 << 30},
		"version 1 in a container": {map[string]string{
			"proc/self/cgroup": "4:memory:/docker/abc\n2:cpu,cpuacct:/docker/abc\n1:cpuset:/\n",
			"proc/self/mountinfo": "35 31 0:32 /docker/abc /cg/memory rw - cgroup cgroup rw,memory\n" +
				"36 31 0:33 /docker/abc /cg/cpu rw - cgroup cgroup rw,cpu,cpuacct\n",
			"cg/memory/memory.limit_in_bytes": "536870912\n",
			"cg/cpu/cpu.cfs_quota_us":         "50000\n",
			"cg/cpu/cpu.cfs_period_us":        "100000\n",
		}, 1, 512 << 20},
		"version 1 without limits": {map[string]string{
			"proc/self/cgroup":         "1:cpu,memory:/\n",
			"proc/self/mountinfo":      "35 31 0:32 / /cg rw - cgroup cgroup rw,cpu,memory\n",
			"cg/memory.limit_in_bytes": "9223372036854771712\n",
			"cg/cpu.cfs_quota_us":      "-1\n",
			"cg/cpu.cfs_period_us":     "100000\n",
		}, 16, 64 << 30},
	} {
		root := fstest.MapFS{"proc/meminfo": {Data: []byte("MemTotal:   67108864 kB\nMemFree: 1 kB\n")}}
		for path, text := range test.files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		if cores, memory := coreLimit(root, 16), memoryLimit(root); cores != test.cores || memory != test.memory {
			t.Errorf("%s: %d cores and %d bytes, want %d and %d", name, cores, memory, test.cores, test.memory)
		}
	}
}

func TestMemoryIsMeasuredAndReleased(t *testing.T) {
	const size = 64 << 20
	ReleaseMemory()
	before := ResidentMemory()
	block := bytes.Repeat([]byte{1}, size)
	during := ResidentMemory()
	runtime.KeepAlive(block)
	ReleaseMemory()
	if after := ResidentMemory(); during-before < size/2 || during-after < size/2 {
		t.Errorf("resident: %d before, %d with the block, %d after", before, during, after)
	}
	if peak := PeakMemory(); peak < size || Memory() < peak || Cores() < 1 {
		t.Errorf("peak %d, limit %d, %d cores", peak, Memory(), Cores())
	}
}
