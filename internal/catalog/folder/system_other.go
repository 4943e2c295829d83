//go:build !linux

package folder

import (
	"io/fs"
	"os"
)

func open(name string) (*os.File, error) { return os.Open(name) }

// version tells whether a file may have changed, by its identity, size and modification time.
type version struct{ info fs.FileInfo }

func versionOf(info fs.FileInfo) version { return version{info} }

func (v version) is(info fs.FileInfo) bool {
	return os.SameFile(v.info, info) && v.info.Size() == info.Size() && v.info.ModTime().Equal(info.ModTime())
}
