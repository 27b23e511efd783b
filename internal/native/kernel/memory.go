package kernel

import "unsafe"

// Precision is the size in bytes of a stored number.
type Precision int

// The precisions of factors and bases.
const (
	Single Precision = 4
	Double Precision = 8
)

// Number is an element of an array that can be viewed as bytes.
type Number interface {
	~bool | ~byte | ~int32 | ~int64 | ~float32 | ~float64
}

// Bytes views s as bytes, in the machine's order.
func Bytes[T Number](s []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(*new(T))))
}

// view is the inverse of Bytes, for storage from Allocate.
func view[T Number](b []byte) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(b))), len(b)/int(unsafe.Sizeof(*new(T))))
}

// Allocate returns n zeros that start on a cache line. Large arrays ask for huge
// pages: faulting in small ones costs as much as the first pass over them.
func Allocate[T Number](n int) []T {
	const cacheLine, large = 64, 64 << 10
	size := int(unsafe.Sizeof(*new(T)))
	s := make([]T, n+cacheLine/size)
	skip := int(-uintptr(unsafe.Pointer(&s[0]))%cacheLine) / size
	s = s[skip : skip+n : skip+n]
	if n*size >= large {
		AdviseHugePages(Bytes(s))
	}
	return s
}

// reserve returns n elements with any contents, in the storage of s if they fit.
// The first allocation is exact, since most are never regrown.
func reserve[T Number](s []T, n int) []T {
	switch {
	case n <= cap(s):
		return s[:n]
	case s == nil:
		return Allocate[T](n)
	default:
		return Allocate[T](n + n/4)[:n]
	}
}

// Reserve makes a buffer hold n elements, and returns them. They keep their values
// unless it has to grow.
func Reserve[T Number](buffer *[]byte, n int) []T {
	*buffer = reserve(*buffer, n*int(unsafe.Sizeof(*new(T))))
	return view[T](*buffer)
}
