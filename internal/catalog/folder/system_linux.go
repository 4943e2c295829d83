package folder

import (
	"errors"
	"io"
	"io/fs"
	"syscall"
)

// descriptor is an open file. An os.File takes more system calls to set up than a policy does to read.
type descriptor int

// open does not wait, in case the file has just become a pipe.
func open(name string) (descriptor, error) {
	number, err := uninterrupted(func() (int, error) {
		return syscall.Open(name, syscall.O_RDONLY|syscall.O_CLOEXEC|syscall.O_NONBLOCK, 0)
	})
	return descriptor(number), err
}

func (d descriptor) Read(into []byte) (int, error) {
	count, err := uninterrupted(func() (int, error) { return syscall.Read(int(d), into) })
	if err == nil && count == 0 {
		err = io.EOF
	}
	return max(count, 0), err
}

func (d descriptor) Close() error { return syscall.Close(int(d)) }

func uninterrupted(call func() (int, error)) (int, error) {
	for {
		if result, err := call(); !errors.Is(err, syscall.EINTR) {
			return result, err
		}
	}
}

// version tells whether a file may have changed.
type version struct {
	device, inode  uint64
	size, modified int64
	// changed is the time of the last change to the inode. Unlike modified, "cp -p" and "rsync -t" cannot set it back.
	changed int64
}

func versionOf(info fs.FileInfo) version {
	v := version{size: info.Size(), modified: info.ModTime().UnixNano()}
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		v.device, v.inode, v.changed = uint64(stat.Dev), stat.Ino, stat.Ctim.Nano() //nolint:unconvert // Dev is narrower on some processors.
	}
	return v
}

func (v version) is(info fs.FileInfo) bool { return v == versionOf(info) }
