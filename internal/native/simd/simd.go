// Package simd lets a user hold our own kernels to a narrower instruction set than
// the processor has, to compare them.
package simd

import (
	"fmt"
	"os"
	"strings"
)

// Variable names the environment variable that sets the limit.
const Variable = "MSGFEM_KERNELS"

var bitsByName = map[string]int{"": 512, "avx512": 512, "avx2": 256, "portable": 128}

var name = strings.ToLower(os.Getenv(Variable))

// Bits returns the width of the widest vectors allowed.
func Bits() int {
	if bits, ok := bitsByName[name]; ok {
		return bits
	}
	return bitsByName[""]
}

// Check returns an error if the variable names no instruction set.
func Check() error {
	if _, ok := bitsByName[name]; !ok {
		return fmt.Errorf("%s is %q; expected avx512, avx2 or portable", Variable, name)
	}
	return nil
}
