package folder

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"sync"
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
}

// ErrChanged is the error of a file that is no longer as it was scanned.
var ErrChanged = errors.New("it changed while the folder was being loaded")

// ReadAgain gives the content that the scan found, or an error that wraps ErrChanged.
func (f *File) ReadAgain() (string, error) {
	again := *f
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
	}
	return nil
}
