package native

import (
	"bytes"
	"runtime"
	"syscall"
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

// The block lies outside the Go heap, as a factor does.
func TestMemoryIsMeasured(t *testing.T) {
	const size = 64 << 20
	ReleaseMemory()
	before := ResidentMemory()
	block, err := syscall.Mmap(-1, 0, size, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_PRIVATE|syscall.MAP_ANON)
	if err != nil {
		t.Fatal(err)
	}
	for i := 0; i < size; i += 4096 {
		block[i] = 1
	}
	during := ResidentMemory()
	if err := syscall.Munmap(block); err != nil {
		t.Fatal(err)
	}
	if after := ResidentMemory(); during-before < size*3/4 || during-after < size*3/4 {
		t.Errorf("resident: %d before, %d with the block, %d after", before, during, after)
	}
	if peak := PeakMemory(); peak < size || Memory() < peak || Cores() < 1 {
		t.Errorf("peak %d, limit %d, %d cores", peak, Memory(), Cores())
	}
}

func TestReleaseMemory(t *testing.T) {
	const size = 16 << 20
	runtime.KeepAlive(bytes.Repeat([]byte{1}, size))
	ReleaseMemory()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	if held := stats.HeapSys - stats.HeapReleased; held >= size {
		t.Errorf("the heap still holds %d bytes", held)
	}
}
