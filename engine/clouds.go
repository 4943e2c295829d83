package engine

import "riskgate/engine/internal/catalog"

// CloudName gives this cloud's name in the catalog, or "".
func (s *Snapshot) CloudName() string { return s.catalog.Cloud }

// Cloud is what the catalog says of another cloud.
type Cloud struct {
	Listed, IdentityFederation bool
}

// Cloud gives another cloud's entry.
func (s *Snapshot) Cloud(name string) Cloud {
	cloud, listed := s.catalog.Clouds[name]
	return Cloud{listed, cloud.IdentityFederation}
}

// Shared lists up to so many shared resources that come after one, in order of type and then id.
func (s *Snapshot) Shared(after EntityName, most int) (all []EntityName) {
	s.catalog.From(catalog.Resource, after.Type, after.ID, func(e *catalog.Entity) bool {
		if e.Shared {
			all = append(all, EntityName{true, e.Type, e.ID})
		}
		return len(all) < most
	})
	return all
}
