package engine

import (
	"riskgate/engine/internal/catalog"
	"riskgate/xacml"
)

// EntityName names a subject or a resource of the catalog.
type EntityName struct {
	IsResource bool
	Type, ID   string
}

func (n EntityName) kind() catalog.Kind {
	if n.IsResource {
		return catalog.Resource
	}
	return catalog.Subject
}

// EntryPath gives the file under entries/ that replaces what other files say of the entity.
func (n EntityName) EntryPath() string { return catalog.EntryPath(n.kind(), n.Type, n.ID) }

// Entity is what the catalog has on a subject or a resource. It must not be changed.
type Entity struct {
	Attributes         []xacml.Attribute
	Shared, BreakGlass bool
	Policy, RiskPolicy string
	Requires           []string
	// InCatalogFile is set where catalog.yaml or a file under catalog/ gives the
	// entity, whether or not an entry replaces that.
	InCatalogFile bool
}

// Entity gives an entity as decisions see it.
func (s *Snapshot) Entity(name EntityName) (entity Entity, found bool) {
	e := s.catalog.Get(name.kind(), name.Type, name.ID)
	if e == nil || e.Type != name.Type {
		return Entity{}, false
	}
	return Entity{e.Attributes, e.Shared, e.BreakGlass, e.Policy, e.RiskPolicy, e.Requires, s.catalog.Beneath(name.kind(), name.Type, name.ID)}, true
}
