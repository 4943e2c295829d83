package pcm

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/tidwall/btree"

	"riskgate/engine"
	"riskgate/internal/catalog/layout"
	"riskgate/internal/storage/store"
	"riskgate/xacml"
)

// Version is a revision in memory, compiled. It never changes.
type Version struct {
	Number   int64
	Digest   string
	Snapshot *engine.Snapshot
	// Header is Number as the value of an HTTP header.
	Header []string

	files btree.Map[string, blob]
	// warned has the warnings of its last whole build.
	warned map[xacml.Fault]bool
	// copying guards files against two copies at once, since a copy marks its original.
	copying sync.Mutex
}

// blob has no content where layout.IsBulk.
type blob struct {
	hash, content string
	size          int
}

func blobOf(path, hash, content string) blob {
	if layout.IsBulk(path) {
		return blob{hash: hash, size: len(content)}
	}
	return blob{hash, content, len(content)}
}

// Hash gives the hash of a file, or "" where there is none.
func (v *Version) Hash(path string) string {
	b, _ := v.files.Get(path)
	return b.hash
}

// Size gives the bytes in a file.
func (v *Version) Size(path string) int {
	b, _ := v.files.Get(path)
	return b.size
}

// Held gives the text of a file, or "" where there is none. An administrator's XML policy is not held; Control.Text gives any file.
func (v *Version) Held(path string) string {
	b, _ := v.files.Get(path)
	return b.content
}

// Text gives a file of a stored version, or "" where there is none.
func (c *Control) Text(ctx context.Context, v *Version, path string) (string, error) {
	b, exists := v.files.Get(path)
	if !exists || !layout.IsBulk(path) {
		return b.content, nil
	}
	blobs, err := c.Cache.Read(ctx, []string{b.hash})
	return blobs[b.hash], err
}

// Files gives the files whose paths start with a prefix, each with what Held gives.
func (v *Version) Files(prefix string) (files []engine.File) {
	v.files.Ascend(prefix, func(path string, b blob) bool {
		if !strings.HasPrefix(path, prefix) {
			return false
		}
		files = append(files, engine.File{Path: path, Content: b.content})
		return true
	})
	return files
}

func (v *Version) listing() []store.File {
	files := make([]store.File, 0, v.files.Len())
	v.files.Scan(func(path string, b blob) bool {
		files = append(files, store.File{Path: path, Hash: b.hash})
		return true
	})
	return files
}

func (v *Version) name(number int64, digest string) {
	v.Number, v.Digest, v.Header = number, digest, []string{strconv.FormatInt(number, 10)}
}

// texts gives the files that some edits write, in the same order.
type texts func(written []store.File) ([]engine.File, error)

// textsIn reads blobs that are at hand.
func textsIn(blobs map[string]string) texts {
	return func(written []store.File) ([]engine.File, error) {
		files := make([]engine.File, len(written))
		for i, edit := range written {
			files[i] = engine.File{Path: edit.Path, Content: blobs[edit.Hash]}
		}
		return files, nil
	}
}

// filesAtOnce bounds how much text is in memory while a large change loads.
const filesAtOnce = 256

func split(edits []store.File) (written []store.File, removed []string) {
	for _, edit := range edits {
		if edit.Hash == "" {
			removed = append(removed, edit.Path)
		} else {
			written = append(written, edit)
		}
	}
	return written, removed
}

// amend gives the version after some edits, compiled but yet to be named. It is nil where the faults are Fatal, or the texts cannot be read.
func (v *Version) amend(e *engine.Engine, edits []store.File, read texts) (_ *Version, _ xacml.Faults, err error) {
	v.copying.Lock()
	next := &Version{files: *v.files.Copy(), warned: v.warned}
	v.copying.Unlock()
	written, removed := split(edits)
	for _, path := range removed {
		next.files.Delete(path)
	}
	snapshot, faults := e.AmendInBatches(v.Snapshot, func(yield func([]engine.File) bool) {
		for batch := range slices.Chunk(written, filesAtOnce) {
			var files []engine.File
			if files, err = read(batch); err != nil || !yield(files) {
				return
			}
			for i, file := range files {
				next.files.Set(file.Path, blobOf(file.Path, batch[i].Hash, file.Content))
			}
		}
	}, removed)
	if err != nil {
		return nil, nil, err
	}
	if next.Snapshot = snapshot; snapshot == nil {
		return nil, faults, nil
	}
	// A change of entries alone gives no warnings about the other files.
	if slices.ContainsFunc(edits, func(edit store.File) bool { return layout.Of(edit.Path) != layout.CatalogEntry }) {
		next.warned = make(map[xacml.Fault]bool, len(faults))
		for _, fault := range faults {
			next.warned[fault] = true
		}
	}
	return next, faults, nil
}

func isFaults(err error) bool { return errors.As(err, new(xacml.Faults)) }

func byPath(a, b store.File) int { return strings.Compare(a.Path, b.Path) }

// difference gives the edits that turn one listing into another. All three are in path order.
func difference(from, to []store.File) (edits []store.File) {
	for len(from) > 0 || len(to) > 0 {
		switch {
		case len(to) == 0 || len(from) > 0 && from[0].Path < to[0].Path:
			edits, from = append(edits, store.File{Path: from[0].Path}), from[1:]
		case len(from) == 0 || to[0].Path < from[0].Path:
			edits, to = append(edits, to[0]), to[1:]
		default:
			if from[0].Hash != to[0].Hash {
				edits = append(edits, to[0])
			}
			from, to = from[1:], to[1:]
		}
	}
	return edits
}

func hashesOf(files []store.File) (hashes []string) {
	for _, f := range files {
		if f.Hash != "" {
			hashes = append(hashes, f.Hash)
		}
	}
	slices.Sort(hashes)
	return slices.Compact(hashes)
}
