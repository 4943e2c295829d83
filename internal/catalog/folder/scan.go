// Package folder reads a tree of files from the disk and notices when it
// changes, including by the symlink swaps of Kubernetes and git-sync.
package folder

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"riskgate/internal/catalog/layout"
	"riskgate/internal/machine/parallel"
)

// Scan is the state of the folder at one time.
type Scan struct {
	// Files has the same pointer as an earlier scan for each file that has not changed.
	Files []*File
	// Single is set where the location is a file, not a folder.
	Single bool
}

// Same reports whether two scans found the same paths with the same contents, in the same places on the disk.
func (s Scan) Same(other Scan) bool {
	return slices.EqualFunc(s.Files, other.Files, (*File).same)
}

// InLayout gives the files as those of a policy folder. One that was named on its own is a root policy, whatever it is called.
func (s Scan) InLayout() []*File {
	if !s.Single || layout.Of(s.Files[0].Path) == layout.RootPolicy {
		return s.Files
	}
	renamed := *s.Files[0]
	renamed.Path += ".xml"
	return []*File{&renamed}
}

// Scanner reads one location again and again, but each unchanged file only once.
type Scanner struct {
	location string
	wanted   func(path string) bool
	maxBytes int
	// KeepText has each File hold its content. It must be set before the first scan.
	KeepText bool

	known map[string]*entry
	last  Scan
	// single is where the location leads, if that is a file.
	single string
	// directories maps those that the last scan went through to the start of
	// their files' paths.
	directories map[string]string
}

type entry struct {
	*File
	version  version
	modified int64
	// racy is set where the file was so new when read that a second write could
	// have left its time unchanged.
	racy bool
}

// NewScanner gives a Scanner for the wanted files under a location. Names that
// start with a dot are never read.
func NewScanner(location string, wanted func(path string) bool, maxBytes int) *Scanner {
	return &Scanner{location: location, wanted: wanted, maxBytes: maxBytes}
}

// Scan reads the location.
func (s *Scanner) Scan() (Scan, error) {
	scan, err := s.scan(nil)
	if err == nil {
		s.last = scan
	}
	return scan, err
}

// scan looks at every file or, where touched is not nil, at the new ones and
// those in it.
func (s *Scanner) scan(touched map[string]bool) (Scan, error) {
	// Links are resolved once, so that a swap during the scan cannot mix two versions.
	root, err := filepath.Abs(s.location)
	if err == nil {
		root, err = filepath.EvalSymlinks(root)
	}
	if err != nil {
		return Scan{}, unreadable(s.location, err)
	}
	s.directories = map[string]string{}
	w := &walk{Scanner: s, touched: touched, seen: make(map[string]*entry, len(s.known))}
	w.entries = make([]*entry, 0, len(s.known))
	info, err := os.Stat(root)
	single := err == nil && !info.IsDir()
	switch {
	case err != nil:
		err = unreadable(s.location, err)
	case single:
		named, _ := filepath.Abs(s.location)
		beside, _ := filepath.EvalSymlinks(filepath.Dir(named))
		s.directories[filepath.Dir(root)], s.directories[beside] = "", ""
		s.single = root
		err = w.file(root, filepath.Base(s.location), s.location, info)
	default:
		err = w.directory(root, "", []fs.FileInfo{info})
	}
	if err == nil {
		err = w.readAll()
	}
	if err != nil {
		return Scan{}, err
	}
	files := make([]*File, len(w.entries))
	for i, e := range w.entries {
		files[i] = e.File
	}
	s.known = w.seen
	return Scan{files, single}, nil
}

type walk struct {
	*Scanner
	touched map[string]bool
	seen    map[string]*entry
	entries []*entry
	// unread are the entries whose files are new or may have changed.
	unread []*entry
}

func (w *walk) name(path string) string { return filepath.Join(w.location, filepath.FromSlash(path)) }

// mostDirectories bounds a scan: folders that link to each other can have very many paths.
const mostDirectories = 50_000

// kubernetesData is the link that Kubernetes swaps to change a volume. Each name
// in the volume is a link to the same name under it.
const kubernetesData = "..data"

func (w *walk) directory(dir, prefix string, ancestors []fs.FileInfo) error {
	if w.directories[dir] = prefix; len(w.directories) > mostDirectories {
		return fmt.Errorf("%s: there are more than %d folders in it, counting through links", w.location, mostDirectories)
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return unreadable(w.name(prefix), err)
	}
	if slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == kubernetesData }) {
		// The volume is read through one resolution of the link, so that a swap cannot mix two versions.
		volume, err := filepath.EvalSymlinks(filepath.Join(dir, kubernetesData))
		if err != nil {
			return unreadable(w.name(prefix+kubernetesData), err)
		}
		if err := w.directory(volume, prefix, ancestors); err != nil {
			return err
		}
		entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool {
			target, _ := os.Readlink(filepath.Join(dir, e.Name()))
			return target == filepath.Join(kubernetesData, e.Name()) || w.seen[prefix+e.Name()] != nil
		})
	}
	return w.listed(dir, prefix, entries, ancestors)
}

func (w *walk) listed(dir, prefix string, entries []fs.DirEntry, ancestors []fs.FileInfo) error {
	for _, e := range entries {
		path, disk := prefix+e.Name(), dir+string(filepath.Separator)+e.Name()
		wanted := w.wanted(path)
		if strings.HasPrefix(e.Name(), ".") || e.Name() == "lost+found" || e.Type().IsRegular() && !wanted {
			continue
		}
		if known := w.known[path]; w.touched != nil && e.Type().IsRegular() && known != nil && known.disk == disk && !w.touched[disk] {
			w.keep(known)
			continue
		}
		info, err := os.Stat(disk)
		switch {
		case err != nil:
			// Whatever a broken link is called, it may have led to a folder of policies.
			err = unreadable(w.name(path), err)
		case !info.IsDir() && wanted:
			err = w.file(disk, path, "", info)
		case !info.IsDir():
		case slices.ContainsFunc(ancestors, func(a fs.FileInfo) bool { return os.SameFile(a, info) }):
			err = fmt.Errorf("%s: the link leads back to a folder that contains it", w.name(path))
		default:
			err = w.directory(disk, path+"/", append(ancestors, info))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (w *walk) file(disk, path, name string, info fs.FileInfo) error {
	e := w.known[path]
	if e == nil || e.racy || e.disk != disk || w.touched[disk] || !e.version.is(info) {
		if name == "" {
			name = w.name(path)
		}
		if !info.Mode().IsRegular() {
			return unreadable(name, errors.New("it is not a regular file"))
		}
		file := &File{Path: path, Name: name, Size: int(min(info.Size(), int64(w.maxBytes)+1)), disk: disk}
		e = &entry{file, versionOf(info), info.ModTime().UnixNano(), time.Since(info.ModTime()).Abs() < clockTick(info)}
		w.unread = append(w.unread, e)
	}
	w.keep(e)
	return nil
}

func (w *walk) keep(e *entry) { w.seen[e.Path], w.entries = e, append(w.entries, e) }

func (w *walk) readAll() error {
	room := mostHeld
	for _, e := range slices.SortedFunc(slices.Values(w.unread), func(a, b *entry) int { return cmp.Compare(b.modified, a.modified) }) {
		if room > 0 {
			e.held, room = new(atomic.Pointer[string]), room-e.Size
		}
	}
	errs := make([]error, len(w.unread))
	parallel.For(len(w.unread), func(i int) {
		e := w.unread[i]
		errs[i] = e.read(w.maxBytes+1, w.KeepText)
		if known := w.known[e.Path]; known != nil && known.same(e.File) {
			e.File = known.File
		}
	})
	return cmp.Or(errs...)
}

// clockTick bounds how coarse the file system's times are.
func clockTick(info fs.FileInfo) time.Duration {
	if info.ModTime().Nanosecond() == 0 {
		return 3 * time.Second
	}
	return 50 * time.Millisecond
}

func unreadable(name string, err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return fmt.Errorf("%s: cannot be read: %w", name, err)
}
