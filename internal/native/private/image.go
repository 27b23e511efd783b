package private

import (
	"bytes"
	"debug/elf"
	"errors"
	"os"
	"path/filepath"
	"unsafe"
)

// An image is the file of a library, edited for loading as a private copy.
type image struct {
	name  string
	data  []byte
	bound Imports
}

func readImage(path string, imports Imports) (*image, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	file, err := elf.NewFile(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	m := &image{name: filepath.Base(path), data: data, bound: Imports{}}
	if file.Class != elf.ELFCLASS64 || !m.makeSymbolic(file) {
		return nil, errors.New("it is not a named 64-bit shared object")
	}
	if err := m.bind(file, imports); err != nil {
		return nil, err
	}
	return m, nil
}

// makeSymbolic turns DT_SONAME into DT_SYMBOLIC. The copy then uses its own
// functions and variables, and nobody who asks for the library by name gets it.
func (m *image) makeSymbolic(file *elf.File) bool {
	dynamic := file.SectionByType(elf.SHT_DYNAMIC)
	if dynamic == nil {
		return false
	}
	const entrySize = 16 // a tag and a value
	for at := dynamic.Offset; at+entrySize <= dynamic.Offset+dynamic.Size; at += entrySize {
		if elf.DynTag(file.ByteOrder.Uint64(m.data[at:])) == elf.DT_SONAME {
			file.ByteOrder.PutUint64(m.data[at:], uint64(elf.DT_SYMBOLIC))
			return true
		}
	}
	return false
}

// bind turns imports into local symbols with absolute addresses, which the loader
// takes as they are.
//
// Functions without a version, such as the BLAS, are bound to those that our own
// code would call. If we are part of a plug-in, the loader would look past our
// OpenBLAS and take the system's default BLAS.
func (m *image) bind(file *elf.File, imports Imports) error {
	symbols, err := file.DynamicSymbols()
	if err != nil {
		return err
	}
	table := m.data[file.SectionByType(elf.SHT_DYNSYM).Offset:]
	for i, symbol := range symbols {
		if symbol.Section != elf.SHN_UNDEF {
			continue
		}
		function := imports[symbol.Name]
		if function != nil {
			m.bound[symbol.Name] = function
		} else if symbol.Version == "" && elf.ST_TYPE(symbol.Info) == elf.STT_FUNC {
			function = lookUp(nil, symbol.Name)
		}
		if function == nil {
			continue
		}
		var layout elf.Sym64
		entry := table[(i+1)*elf.Sym64Size:] // the list leaves out the table's first, null symbol
		entry[unsafe.Offsetof(layout.Info)] = elf.ST_INFO(elf.STB_LOCAL, elf.STT_FUNC)
		file.ByteOrder.PutUint16(entry[unsafe.Offsetof(layout.Shndx):], uint16(elf.SHN_ABS))
		file.ByteOrder.PutUint64(entry[unsafe.Offsetof(layout.Value):], uint64(uintptr(function)))
	}
	return nil
}
