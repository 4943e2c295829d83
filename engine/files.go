package engine

import (
	"cmp"
	"context"
	"log/slog"

	"riskgate/internal/catalog/folder"
	"riskgate/internal/catalog/layout"
	"riskgate/xacml"
)

// File is one file of a policy folder.
type File struct {
	// Path is relative to the folder, with forward slashes. It gives the file its role.
	Path string
	// Name, if set, stands for Path in messages.
	Name    string
	Content string
}

func (f *File) name() string { return cmp.Or(f.Name, f.Path) }

// Folder reads a policy folder, or a single policy file, from the disk. It
// remembers what it has read, and serves one goroutine at a time.
type Folder struct {
	scanner *folder.Scanner
}

// OpenFolder gives the Folder at a path, without reading it yet.
func OpenFolder(location string, limits xacml.Limits) *Folder {
	scanner := folder.NewScanner(location, layout.IsRead, limits.OrDefaults().PolicyBytes)
	scanner.KeepText = true
	return &Folder{scanner}
}

// Read gives the files as they are now.
func (f *Folder) Read() ([]File, error) {
	scan, err := f.scanner.Scan()
	return filesOf(scan), err
}

func filesOf(scan folder.Scan) []File {
	files := make([]File, len(scan.Files))
	for i, file := range scan.InLayout() {
		files[i] = File{Path: file.Path, Name: file.Name, Content: file.Content}
	}
	return files
}

// Watch calls changed with the files, or with why they cannot be read, each time
// they differ from what was last read. It returns when ctx ends.
func (f *Folder) Watch(ctx context.Context, log *slog.Logger, changed func([]File, error)) {
	f.scanner.Watch(ctx, log, func(scan folder.Scan, err error) { changed(filesOf(scan), err) })
}
