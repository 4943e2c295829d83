//go:build !linux

package folder

import "io/fs"

// changeTime is not portable. Elsewhere a file's identity, size and modification time must do.
func changeTime(fs.FileInfo) int64 { return 0 }
