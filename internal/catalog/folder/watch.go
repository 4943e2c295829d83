package folder

import (
	"context"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/fsnotify/fsnotify"
)

const (
	// quiet is how long the folder must be still before it is read.
	quiet = 10 * time.Millisecond
	// lossTime is how long a file must stay gone or unreadable. Editors and git
	// remove a file to replace it, and meanwhile its Deny would be missing.
	lossTime = 250 * time.Millisecond
	// patience is how long a folder that is never still can put off being read.
	patience = time.Second
	// Polling finds the changes that make no event, as on a network file system. Its pause
	// is pollFactor times as long as a scan takes, within these bounds.
	shortestPoll, longestPoll, pollFactor = 2 * time.Second, 10 * time.Second, 200
	// leastPollFactor keeps a vast folder from taking more than that share of a core, whatever the bounds.
	leastPollFactor = 50
)

func pauseAfter(scan time.Duration) time.Duration {
	return max(min(pollFactor*scan, longestPoll), shortestPoll, leastPollFactor*scan)
}

// Watch calls changed each time the files, or the reason that they cannot be
// read, differ from the last scan. It returns when ctx ends.
func (s *Scanner) Watch(ctx context.Context, log *slog.Logger, changed func(Scan, error)) {
	w := &watcher{Scanner: s, log: log, links: map[string]bool{}, poll: shortestPoll}
	var err error
	if w.events, err = fsnotify.NewWatcher(); err != nil {
		log.Warn("cannot watch the policy folder; polling it instead", "error", err)
		w.events = &fsnotify.Watcher{}
	} else {
		w.watching = true
		defer w.events.Close()
	}
	lastError := ""
	// The first pass does not wait: the folder may have changed since it was scanned.
	for w.subscribe(); ctx.Err() == nil; w.wait(ctx, w.poll-time.Since(w.lookedAtAll)) {
		if time.Since(w.lookedAtAll) >= w.poll && len(w.touched) == 0 || time.Since(w.lookedAtAll) >= 2*w.poll {
			w.touched = nil
		}
		scan, err := w.settledScan(ctx)
		switch {
		case ctx.Err() != nil:
		case err != nil && err.Error() != lastError:
			lastError = err.Error()
			changed(Scan{}, err)
		case err == nil && (lastError != "" || !scan.Same(s.last)):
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
	// links are the names above the folder whose replacement replaces it. Their
	// neighbours do not matter.
	links map[string]bool
	// touched are the files with an event since the last scan. It is nil where
	// the events do not tell the whole story, and every file must be looked at.
	touched     map[string]bool
	lookedAtAll time.Time
	poll        time.Duration
}

// settledScan scans until a scan has no change during it or just before it. One
// that has lost a file stands only if the loss lasts.
func (w *watcher) settledScan(ctx context.Context) (Scan, error) {
	giveUp := time.Now().Add(patience)
	var lostAt time.Time
	for {
		for w.wait(ctx, quiet) && time.Now().Before(giveUp) {
			continue
		}
		began := time.Now()
		scan, err := w.scan(w.touched)
		if w.touched == nil {
			w.lookedAtAll, w.poll = time.Now(), pauseAfter(time.Since(began))
		}
		grew := w.subscribe()
		if w.touched = map[string]bool{}; grew || err != nil || !w.watching || w.warned {
			w.touched = nil
		}
		if err == nil && !w.lost() {
			lostAt = time.Time{}
		} else if lostAt.IsZero() {
			lostAt = time.Now()
		}
		switch {
		case ctx.Err() != nil:
			return scan, err
		case time.Since(lostAt) < lossTime:
			w.wait(ctx, lossTime-time.Since(lostAt))
		case time.Now().After(giveUp) || !grew && !w.wait(ctx, time.Millisecond):
			return scan, err
		}
	}
}

func (w *watcher) lost() bool {
	return slices.ContainsFunc(w.last.Files, func(f *File) bool { return w.known[f.Path] == nil })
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
	prefix, inside := w.directories[filepath.Dir(name)]
	base := filepath.Base(name)
	switch {
	case w.links[name] || name == w.single:
		w.touched = nil
	case !inside:
		return false
	case w.wanted(prefix + base):
		if w.touched != nil {
			w.touched[name] = true
		}
	case event.Op&^(fsnotify.Write|fsnotify.Chmod) != 0 && w.mayLeadToFiles(name):
		w.touched = nil
	default:
		return false // A log or a database beside the policies must not keep the folder from being still.
	}
	return true
}

// mayLeadToFiles reports whether a name is a folder or a link, or was a folder.
func (w *watcher) mayLeadToFiles(name string) bool {
	_, was := w.directories[name]
	info, err := os.Lstat(name)
	return was || err == nil && !info.Mode().IsRegular()
}

// subscribe watches the directories of the last scan, and reports whether any
// is new: a change there may have come before the watch did.
func (w *watcher) subscribe() (grew bool) {
	if !w.watching {
		return false
	}
	needed := map[string]bool{}
	for dir := range w.directories {
		needed[dir] = true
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
			w.log.Warn("cannot watch a folder; polling it instead", "folder", dir, "error", err)
		}
		grew = grew || err == nil && slices.Contains(w.events.WatchList(), dir)
	}
	return grew
}
