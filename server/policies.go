package server

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"riskgate/internal/catalog/folder"
	"riskgate/internal/catalog/layout"
	"riskgate/xacml"
)

// mostLogged bounds the faults of one load in the log.
const mostLogged = 20

// loadPolicies puts the folder in force or, where there is none, the stored policies.
func (s *Server) loadPolicies(ctx context.Context) error {
	if err := s.control.NoteCombining(ctx, s.settings.Engine.Combine); err != nil {
		return err
	}
	if s.settings.Policies == "" {
		if err := s.control.Replica.Sync(ctx); err != nil {
			return errors.New(err.Error()) // They are not faults in files that the operator can open.
		}
	} else if err := s.loadFolder(ctx); err != nil {
		return err
	}
	if s.engine.Snapshot().Policies() == 0 {
		s.log.Warn("there are no policies; name a folder of them with --policies, or upload one with riskgate push")
	}
	return nil
}

// mostFirstLoads is how often a folder that changes while it loads is tried at the start.
const mostFirstLoads = 5

func (s *Server) loadFolder(ctx context.Context) error {
	s.folder = folder.NewScanner(s.settings.Policies, layout.IsRead, s.engine.Limits().PolicyBytes)
	for tries := 1; ; tries++ {
		scan, err := s.folder.Scan()
		if err != nil {
			return err
		}
		s.mirrored = scan.InLayout()
		_, warnings, err := s.control.Mirror(ctx, s.mirrored)
		if !errors.Is(err, folder.ErrChanged) || tries == mostFirstLoads {
			s.logWarnings(warnings)
			return err
		}
	}
}

// reading is the folder's files, or why they cannot be read.
type reading struct {
	files []*folder.File
	err   error
	// stale is set where these are the last files that loaded, and the folder has since changed.
	stale bool
}

// followFolder mirrors each change of the folder. One that the store cannot take
// is tried again, until a later one replaces it.
func (s *Server) followFolder(ctx context.Context, tasks *sync.WaitGroup) {
	changes := make(chan reading)
	tasks.Go(func() {
		s.folder.Watch(ctx, s.log, func(scan folder.Scan, err error) {
			select {
			case changes <- reading{files: scan.InLayout(), err: err}:
			case <-ctx.Done():
			}
		})
	})
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	var latest reading
	for done, checked := true, s.control.Current(); ; {
		select {
		case <-ctx.Done():
			return
		case latest = <-changes:
			done = false
		case <-ticker.C:
			if current := s.control.Current(); done && current != checked && s.control.Overwritten(ctx) {
				s.log.Warn("the policies were changed through another replica while this one had no lease; the folder replaces them")
				latest, done = reading{files: s.mirrored, stale: s.lastReloadFailed.Load()}, false
			}
		}
		if !done {
			done, checked = s.reload(ctx, latest, tasks), s.control.Current()
		}
	}
}

// reload reports whether it is done with a reading.
func (s *Server) reload(ctx context.Context, r reading, tasks *sync.WaitGroup) bool {
	began, err := time.Now(), r.err
	if err == nil {
		state, warnings, failure := s.control.Mirror(ctx, r.files)
		faults, refused := errors.AsType[xacml.Faults](failure)
		if s.lastReloadFailed.Store(failure != nil || r.stale); failure == nil {
			s.mirrored = r.files
			s.logWarnings(warnings)
			s.log.Info("reloaded the policies", "revision", state.Revision, "policies", s.engine.Snapshot().Policies(), "took", time.Since(began))
			// Nobody waits for this, but it takes dead replicas off the list. It logs its own failure.
			tasks.Go(func() { _, _ = s.control.Replica.Settle(ctx, state.Epoch) })
			return true
		}
		if errors.Is(failure, folder.ErrChanged) {
			s.log.Warn("the folder changed while it was loading, and will be loaded again; the old policies still serve", "error", failure)
			return false
		}
		if !refused {
			s.log.Error("the changed policies cannot be stored; the old ones still serve", "error", failure)
			return false
		}
		faults = slices.DeleteFunc(faults, func(f xacml.Fault) bool { return f.Warning })
		err = faults[:min(len(faults), mostLogged)]
	}
	s.lastReloadFailed.Store(true)
	s.failedReloads.Add(1)
	s.log.Error("the changed policies do not load; the old ones still serve", "error", err.Error())
	return true
}

func (s *Server) logWarnings(warnings xacml.Faults) {
	for _, w := range warnings[:min(len(warnings), mostLogged)] {
		s.log.Warn(w.Cause, "at", w.Position.String())
	}
	if more := len(warnings) - mostLogged; more > 0 {
		s.log.Warn("there are more warnings; riskgate check lists them all", "more", more)
	}
}
