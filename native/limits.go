package native

import (
	"io/fs"
	"os"
	"path"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

// Cores returns the number of cores that the process may use: those of its
// affinity mask, or its cgroup's CPU quota, rounded up, if that is smaller.
func Cores() int { return coreLimit(os.DirFS("/"), runtime.NumCPU()) }

// Memory returns the bytes of memory that the process may use: the machine's,
// or its cgroup's limit if that is smaller. What is already in use is not
// subtracted. It returns 0 if the system does not say.
func Memory() int64 { return memoryLimit(os.DirFS("/")) }

func coreLimit(root fs.FS, cores int) int {
	for _, dir := range cgroupDirs(root, "cpu") {
		share := readNumbers(root, dir, "cpu.max") // version 2; then version 1
		if len(share) == 0 {
			share = append(readNumbers(root, dir, "cpu.cfs_quota_us"), readNumbers(root, dir, "cpu.cfs_period_us")...)
		}
		if len(share) == 2 {
			quota, period := share[0], share[1]
			cores = min(cores, int((quota+period-1)/period))
		}
	}
	return cores
}

func memoryLimit(root fs.FS) int64 {
	limit := procBytes(root, "proc/meminfo", "MemTotal:")
	for _, dir := range cgroupDirs(root, "memory") {
		for _, name := range []string{"memory.max", "memory.high", "memory.limit_in_bytes"} {
			for _, bytes := range readNumbers(root, dir, name) {
				limit = min(limit, bytes)
			}
		}
	}
	return limit
}

// cgroupDirs returns the directories of the process's control groups and of
// their visible ancestors, whose limits bind it too.
func cgroupDirs(root fs.FS, controller string) []string {
	listed := func(list string) bool { return slices.Contains(strings.Split(list, ","), controller) }

	groups := map[string]string{} // by file system type
	for line := range strings.Lines(readText(root, "proc/self/cgroup")) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3) // id, controllers, group
		switch {
		case len(fields) < 3:
		case fields[1] == "":
			groups["cgroup2"] = fields[2]
		case listed(fields[1]):
			groups["cgroup"] = fields[2]
		}
	}

	var dirs []string
	for line := range strings.Lines(readText(root, "proc/self/mountinfo")) {
		before, after, _ := strings.Cut(line, " - ")
		mount, system := strings.Fields(before), strings.Fields(after)
		if len(mount) < 5 || len(system) < 3 {
			continue
		}
		mountedGroup, mountPoint, kind, options := mount[3], mount[4], system[0], system[2]
		group, ok := groups[kind]
		if !ok || kind == "cgroup" && !listed(options) {
			continue
		}
		// A container may see only its own subtree, mounted as the whole.
		for group = path.Join("/", strings.TrimPrefix(group, mountedGroup)); ; group = path.Dir(group) {
			dirs = append(dirs, path.Join(".", mountPoint, group))
			if group == "/" {
				break
			}
		}
	}
	return dirs
}

// readNumbers returns the positive integers in a file. That leaves out "max"
// and -1, which both mean no limit.
func readNumbers(root fs.FS, dir, name string) []int64 {
	var numbers []int64
	for word := range strings.FieldsSeq(readText(root, path.Join(dir, name))) {
		if n, err := strconv.ParseInt(word, 10, 64); err == nil && n > 0 {
			numbers = append(numbers, n)
		}
	}
	return numbers
}

// procBytes reads a line such as "VmRSS: 1024 kB", or returns 0.
func procBytes(root fs.FS, name, key string) int64 {
	for line := range strings.Lines(readText(root, name)) {
		if fields := strings.Fields(line); len(fields) == 3 && fields[0] == key {
			if kibibytes, err := strconv.ParseInt(fields[1], 10, 64); err == nil {
				return kibibytes << 10
			}
		}
	}
	return 0
}

// readText treats an unreadable file as empty: which ones exist varies by system.
func readText(root fs.FS, name string) string {
	text, err := fs.ReadFile(root, name)
	if err != nil {
		return ""
	}
	return string(text)
}
