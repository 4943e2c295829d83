package folder

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
)

// File is one file that was read. It is cut one byte past the size limit, for the reader to refuse.
type File struct {
	// Path is relative to the folder, with forward slashes.
	Path string
	// Name is where a user would look for the file.
	Name string
	// Hash is the SHA-256 of the content, in hexadecimal.
	Hash string
	Size int
	// Content is set only where the Scanner keeps text.
	Content string

	disk string
	// held has the text of one of a scan's newest files, until Release. It is nil for the others.
	held *atomic.Pointer[string]
}

// mostHeld bounds the text that one scan holds for ReadAgain. That covers the whole of an ordinary change,
// and in a vast one the files that are being rewritten, which might otherwise never stay the same for long enough.
const mostHeld = 8 << 20

// Release drops any text that is held for ReadAgain.
func (f *File) Release() {
	if f.held != nil {
		f.held.Store(nil)
	}
}

func (f *File) same(other *File) bool {
	return f == other || f.Path == other.Path && f.Hash == other.Hash && f.disk == other.disk
}

// ErrChanged is the error of a file that is no longer as it was scanned.
var ErrChanged = errors.New("it changed while the folder was being loaded")

// ReadAgain gives the content that the scan found, or an error that wraps ErrChanged.
func (f *File) ReadAgain() (string, error) {
	if f.held != nil {
		if text := f.held.Load(); text != nil {
			return *text, nil
		}
	}
	again := File{Name: f.Name, Size: f.Size, disk: f.disk}
	if err := again.read(f.Size, true); err != nil {
		return "", fmt.Errorf("%w; %w", err, ErrChanged)
	}
	if again.Hash != f.Hash {
		return "", fmt.Errorf("%s: %w", f.Name, ErrChanged)
	}
	return again.Content, nil
}

var buffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

// read sets the hash and the size, from at most so many bytes.
func (f *File) read(limit int, keepText bool) error {
	content := buffers.Get().(*bytes.Buffer)
	defer buffers.Put(content)
	content.Reset()
	content.Grow(f.Size + bytes.MinRead)
	opened, err := open(f.disk)
	if err != nil {
		return unreadable(f.Name, err)
	}
	defer opened.Close()
	if _, err := content.ReadFrom(io.LimitReader(opened, int64(limit))); err != nil {
		return unreadable(f.Name, err)
	}
	sum := sha256.Sum256(content.Bytes())
	if f.Hash, f.Size = hex.EncodeToString(sum[:]), content.Len(); keepText {
		f.Content = content.String()
	} else if f.held != nil {
		f.held.Store(new(content.String()))
	}
	return nil
}
