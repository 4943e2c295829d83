package folder

import (
	"io/fs"
	"syscall"
)

// changeTime gives the time of the last change to a file's inode. Unlike the
// modification time, "cp -p" and "rsync -t" cannot set it back.
func changeTime(info fs.FileInfo) int64 {
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		return stat.Ctim.Nano()
	}
	return 0
}
