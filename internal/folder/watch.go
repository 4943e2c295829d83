package folder

import (
	"context"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/fsnotify/fsnotify"
)

const (
	// quiet is how long the folder must be still before it is read.
	quiet = 10 * time.Millisecond
	// quietAfterLoss is that time once a file is gone or unreadable. Editors and
	// git remove a file to replace it, and meanwhile its Deny would be missing.
	quietAfterLoss = 250 * time.Millisecond
	// patience is how long a folder that is never still can put off being read.
	patience = 5 * time.Second
	// poll finds the changes that make no event, as on a network file system.
	poll = 2 * time.Second
)

// Watch calls changed each time the files, or the reason that they cannot be
// read, differ from the last scan. It returns when ctx ends.
func (s *Scanner) Watch(ctx context.Context, log *slog.Logger, changed func(Scan, error)) {
	w := &watcher{Scanner: s, log: log, links: map[string]bool{}}
	var err error
	if w.events, err = fsnotify.NewWatcher(); err != nil {
		log.Warn("cannot watch the policy folder; polling it instead", "every", poll, "error", err)
		w.events = &fsnotify.Watcher{}
	} else {
		w.watching = true
		defer w.events.Close()
	}
	lastError := ""
	// The first pass does not wait: the folder may have changed since it was scanned.
	for w.subscribe(); ctx.Err() == nil; w.wait(ctx, poll-time.Since(w.lookedAtAll)) {
		if time.Since(w.lookedAtAll) >= poll && len(w.touched) == 0 || time.Since(w.lookedAtAll) >= patience {
			w.touched = nil
		}
		scan, err := w.settledScan(ctx)
		switch {
		case ctx.Err() != nil:
		case err != nil && err.Error() != lastError:
			lastError = err.Error()
			changed(Scan{}, err)
		case err == nil && (lastError != "" || !slices.Equal(scan.Files, s.last.Files)):
			s.last, lastError = scan, ""
			changed(scan, nil)
		}
	}
}

type watcher struct {
	*Scanner
	log              *slog.Logger
	events           *fsnotify.Watcher
	watching, warned bool
	// watched are the folder's own directories. links are the names above the
	// folder whose replacement replaces it; their neighbours do not matter.
	watched, links map[string]bool
	// touched are the files with an event since the last scan. It is nil where
	// the events do not tell the whole story, and every file must be looked at.
	touched     map[string]bool
	lookedAtAll time.Time
}

// settledScan scans until a scan has no change during it or just before it.
func (w *watcher) settledScan(ctx context.Context) (Scan, error) {
	giveUp, still := time.Now().Add(patience), quiet
	for {
		for w.wait(ctx, still) && time.Now().Before(giveUp) {
			continue
		}
		scan, err := w.scan(w.touched)
		if w.touched == nil {
			w.lookedAtAll = time.Now()
		}
		grew := w.subscribe()
		if w.touched = map[string]bool{}; grew || err != nil || !w.watching || w.warned {
			w.touched = nil
		}
		switch {
		case ctx.Err() != nil || time.Now().After(giveUp):
			return scan, err
		case still == quiet && (err != nil || w.lost()):
			still = quietAfterLoss
		case !grew && !w.wait(ctx, time.Millisecond):
			return scan, err
		}
	}
}

func (w *watcher) lost() bool {
	return slices.ContainsFunc(w.last.Files, func(f File) bool { return w.known[f.Path] == nil })
}

// wait reports whether something happened to the folder within a time.
func (w *watcher) wait(ctx context.Context, limit time.Duration) bool {
	timer := time.NewTimer(limit)
	defer timer.Stop()
	for {
		select {
		case <-ctx.Done():
			return false
		case <-timer.C:
			return false
		case err := <-w.events.Errors:
			w.log.Debug("events from the policy folder were lost", "error", err)
			w.touched = nil
			return true
		case event := <-w.events.Events:
			if w.matters(event) {
				return true
			}
		}
	}
}

// matters notes an event, and reports whether it may have changed the files.
func (w *watcher) matters(event fsnotify.Event) bool {
	name := filepath.Clean(event.Name)
	if !w.links[name] && !w.watched[filepath.Dir(name)] {
		return false
	}
	// Writes to a log or a database beside the policies must not keep the folder
	// from being still. A name with no extension may be a folder or a link to one.
	base := filepath.Base(name)
	extension := strings.ToLower(filepath.Ext(base))
	replaced := event.Op&^(fsnotify.Write|fsnotify.Chmod) != 0
	switch {
	case w.links[name] || replaced && (extension == "" || base == "..data" || w.watched[name]):
		w.touched = nil
	case !slices.Contains(sourceExtensions, extension):
		return false
	case w.touched != nil:
		w.touched[name] = true
	}
	return true
}

var sourceExtensions = []string{".xml", ".xacml", ".yaml", ".yml", ".json"}

// subscribe watches the directories of the last scan, and reports whether any
// is new: a change there may have come before the watch did.
func (w *watcher) subscribe() (grew bool) {
	if !w.watching {
		return false
	}
	w.watched = map[string]bool{}
	needed := map[string]bool{}
	for _, dir := range w.directories {
		dir, _ = filepath.Abs(dir)
		w.watched[dir], needed[dir] = true, true
	}
	location, _ := filepath.Abs(w.location)
	for name := location; name != filepath.Dir(name); name = filepath.Dir(name) {
		if info, err := os.Lstat(name); name == location || err == nil && info.Mode()&os.ModeSymlink != 0 {
			if parent, err := filepath.EvalSymlinks(filepath.Dir(name)); err == nil {
				w.links[filepath.Join(parent, filepath.Base(name))], needed[parent] = true, true
			}
		}
	}
	for _, dir := range w.events.WatchList() {
		if !needed[dir] {
			_ = w.events.Remove(dir) // It may be gone already.
		}
		delete(needed, dir)
	}
	for dir := range needed {
		err := w.events.Add(dir)
		if err != nil && !w.warned && !os.IsNotExist(err) {
			w.warned = true
			w.log.Warn("cannot watch a folder; polling it instead", "folder", dir, "every", poll, "error", err)
		}
		grew = grew || err == nil && slices.Contains(w.events.WatchList(), dir)
	}
	return grew
}
