package store

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/spectral"
)

// Folder keeps the functions of local spaces on disk, one file each, named by its
// key. The format is described in docs/basis-format.md; a change to it, or to
// what a key covers, needs a new formatVersion.
type Folder struct {
	dir  string
	warn func(string)
	// refused says that an entry could not be written.
	refused atomic.Bool
}

const formatVersion = 1

var (
	magic      = [8]byte{'M', 'S', 'G', 'F', 'E', 'M', 'L', 'S'}
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

type header struct {
	Magic                             [8]byte
	Version                           uint32
	Precision, Height, Modes, Steklov uint32
	Reserved                          uint32
	Key                               [sha256.Size]byte
	Width                             float64
}

// OpenFolder makes a folder if need be.
func OpenFolder(dir string, warn func(string)) (*Folder, error) {
	f := &Folder{dir: filepath.Join(dir, fmt.Sprintf("v%d", formatVersion)), warn: warn}
	return f, os.MkdirAll(f.dir, 0o777)
}

func (k Key) digest() [sha256.Size]byte {
	s := k.Settings
	return sha256.Sum256(fmt.Appendf(nil, "%x eigen=%d modes=%d threshold=%x steklov=%d weighted=%t applications=%d precision=%d",
		k.Patch, s.Eigen, s.Modes, s.Threshold, s.SteklovCount, s.WeightedMass, s.Applications, s.Precision))
}

func (f *Folder) path(key Key) string {
	digest := key.digest()
	return filepath.Join(f.dir, hex.EncodeToString(digest[:])+".space")
}

// Load returns nil, with a warning unless the entry is merely absent, if it cannot
// give the functions on a support of the given size.
func (f *Folder) Load(key Key, height int) *spectral.Functions {
	data, err := os.ReadFile(f.path(key))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	var functions *spectral.Functions
	if err == nil {
		functions, err = decode(data, key, height)
	}
	if err != nil {
		f.warn(fmt.Sprintf("%s: %v; computing it again", f.path(key), err))
	}
	return functions
}

func decode(data []byte, key Key, height int) (*spectral.Functions, error) {
	var h header
	end := len(data) - crc32.Size
	if end < binary.Size(h) || crc32.Checksum(data[:end], castagnoli) != binary.LittleEndian.Uint32(data[end:]) {
		return nil, errors.New("damaged: its checksum does not match")
	}
	body := bytes.NewBuffer(data[:end])
	if err := binary.Read(body, binary.LittleEndian, &h); err != nil {
		return nil, err
	}
	precision := key.Settings.Precision
	size := 8*(int64(h.Modes)+int64(h.Steklov)) + int64(height)*int64(h.Modes)*int64(precision)
	if h.Magic != magic || h.Version != formatVersion || h.Key != key.digest() ||
		int(h.Height) != height || kernel.Precision(h.Precision) != precision || size != int64(body.Len()) {
		return nil, errors.New("damaged: it is not the entry that its name says")
	}
	f := &spectral.Functions{Basis: kernel.NewBasis(height, int(h.Modes), precision), Eigenvalues: make([]float64, h.Modes), Width: h.Width}
	if h.Steklov > 0 {
		f.Steklov = make([]float64, h.Steklov)
	}
	for _, array := range arrays(f) {
		copy(array, body.Next(len(array)))
	}
	return f, nil
}

// arrays returns the stored arrays. Every supported processor is little-endian.
func arrays(f *spectral.Functions) [3][]byte {
	return [3][]byte{kernel.Bytes(f.Eigenvalues), kernel.Bytes(f.Steklov), f.Basis.Entries()}
}

// Save keeps an entry if it can. The run does not need it, so a folder that is full or
// read-only only gets a warning.
func (f *Folder) Save(key Key, functions *spectral.Functions) {
	if f.refused.Load() {
		return
	}
	if err := f.write(key, functions); err != nil && !f.refused.Swap(true) {
		f.warn(fmt.Sprintf("new local spaces are not kept in %s: %v", f.dir, err))
	}
}

// write puts an entry under another name and renames it, so that runs sharing
// the folder see whole entries only. Two that race write equal ones.
func (f *Folder) write(key Key, functions *spectral.Functions) error {
	basis := functions.Basis
	data, err := binary.Append(nil, binary.LittleEndian, header{
		Magic: magic, Version: formatVersion, Key: key.digest(), Width: functions.Width, Precision: uint32(basis.Precision),
		Height: uint32(basis.Height), Modes: uint32(basis.Modes), Steklov: uint32(len(functions.Steklov)),
	})
	if err != nil {
		return err
	}
	for _, array := range arrays(functions) {
		data = append(data, array...)
	}
	data = binary.LittleEndian.AppendUint32(data, crc32.Checksum(data, castagnoli))

	file, err := os.CreateTemp(f.dir, ".partial-")
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err = errors.Join(err, file.Chmod(0o644), file.Close()); err == nil {
		err = os.Rename(file.Name(), f.path(key))
	}
	if err != nil {
		return errors.Join(err, os.Remove(file.Name()))
	}
	return nil
}
