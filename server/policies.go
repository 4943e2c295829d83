package server

import (
	"slices"
	"time"

	"riskgate/engine"
	"riskgate/xacml"
)

// mostLogged bounds the faults of one load in the log.
const mostLogged = 20

func (s *Server) loadPolicies() error {
	var files []engine.File
	if s.settings.Policies != "" {
		s.folder = engine.OpenFolder(s.settings.Policies, s.engine.Limits())
		var err error
		if files, err = s.folder.Read(); err != nil {
			return err
		}
	}
	faults := s.engine.Load(files)
	if faults.Fatal() {
		return faults
	}
	if s.logWarnings(faults); s.engine.Snapshot().Policies() == 0 {
		s.log.Warn("there are no policies; name a folder of them with --policies")
	}
	return nil
}

func (s *Server) reload(files []engine.File, err error) {
	began := time.Now()
	var faults xacml.Faults
	if err == nil {
		if faults = s.engine.Load(files); faults.Fatal() {
			faults = slices.DeleteFunc(faults, func(f xacml.Fault) bool { return f.Warning })
			err = faults[:min(len(faults), mostLogged)]
		}
	}
	if s.metrics.lastReloadFailed.Store(err != nil); err != nil {
		s.metrics.failedReloads.Add(1)
		s.log.Error("the changed policies do not load; the old ones still serve", "error", err.Error())
		return
	}
	s.metrics.reloads.Add(1)
	s.logWarnings(faults)
	s.log.Info("reloaded the policies", "policies", s.engine.Snapshot().Policies(), "took", time.Since(began))
}

func (s *Server) logWarnings(warnings xacml.Faults) {
	for _, w := range warnings[:min(len(warnings), mostLogged)] {
		s.log.Warn(w.Cause, "at", w.Position.String())
	}
	if more := len(warnings) - mostLogged; more > 0 {
		s.log.Warn("there are more warnings; riskgate check lists them all", "more", more)
	}
}
