package engine

import (
	"cmp"
	"context"
	"log/slog"
	"path"
	"strings"

	"riskgate/internal/folder"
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

// DeployedFolder holds, under lib/ and risk/, the policies that users have deployed. No reference reaches it.
const DeployedFolder = "deployed/"

// role is what a file is for.
type role uint8

const (
	ignored role = iota
	rootPolicy
	libraryPolicy
	catalogPart
	catalogEntry
	riskPolicy
	testFile
	// misnamed is a file that its author probably expects to be in force.
	misnamed
)

func roleOf(file string) role {
	top, _, nested := strings.Cut(file, "/")
	extension := strings.ToLower(path.Ext(file))
	isYAML := extension == ".yaml" || extension == ".yml"
	switch {
	case nested && top == "tests" && (isYAML || extension == ".xml" || extension == ".json"):
		return testFile
	case isYAML && nested && top == "entries":
		return catalogEntry
	case isYAML && (nested && top == "catalog" || file == "catalog"+extension):
		return catalogPart
	case extension == ".xacml" || !nested && strings.EqualFold(strings.TrimSuffix(file, path.Ext(file)), "catalog") && (isYAML || extension == ".json"):
		return misnamed
	case extension != ".xml":
		return ignored
	case nested && top == "risk":
		return riskPolicy
	case nested && top == "lib":
		return libraryPolicy
	}
	return rootPolicy
}

// IsRead reports whether a file at a path is part of a policy folder. Any other is passed over.
func IsRead(path string) bool { return roleOf(path) != ignored }

// Folder reads a policy folder, or a single policy file, from the disk. It
// remembers what it has read, and serves one goroutine at a time.
type Folder struct {
	scanner *folder.Scanner
}

// OpenFolder gives the Folder at a path, without reading it yet.
func OpenFolder(location string, limits xacml.Limits) *Folder {
	return &Folder{folder.NewScanner(location, IsRead, limits.OrDefaults().PolicyBytes)}
}

// Read gives the files as they are now.
func (f *Folder) Read() ([]File, error) {
	scan, err := f.scanner.Scan()
	return filesOf(scan), err
}

func filesOf(scan folder.Scan) []File {
	files := make([]File, len(scan.Files))
	for i, file := range scan.Files {
		files[i] = File{Path: file.Path, Name: file.Name, Content: file.Content}
		// A file that was named on its own is a root policy, whatever it is called.
		if scan.Single && roleOf(file.Path) != rootPolicy {
			files[i].Path += ".xml"
		}
	}
	return files
}

// Watch calls changed with the files, or with why they cannot be read, each time
// they differ from what was last read. It returns when ctx ends.
func (f *Folder) Watch(ctx context.Context, log *slog.Logger, changed func([]File, error)) {
	f.scanner.Watch(ctx, log, func(scan folder.Scan, err error) { changed(filesOf(scan), err) })
}
