package catalog

import "riskgate/internal/catalog/scope"

// Name names a subject or a resource.
type Name struct {
	Kind     Kind
	Type, ID string
}

// User names the subject that a user of the identity provider is.
func User(name string) Name { return Name{Subject, "user", name} }

// Named is Get for a name that a caller gave. The entity is empty where there is none, and must not be changed.
func (c *Catalog) Named(name Name) (entity Entity, found bool) {
	e := c.Get(name.Kind, name.Type, name.ID)
	if e == nil || e.Type != name.Type {
		return Entity{}, false
	}
	return *e, true
}

// AnyID is the id of the entry that holds for every resource of its type that has none of its own.
const AnyID = "*"

// IsDefault reports whether a name is that of such an entry.
func (n Name) IsDefault() bool { return n.Kind == Resource && n.ID == AnyID }

// Governing gives the entity that holds for a subject or a resource, or nil.
func (c *Catalog) Governing(kind Kind, entityType, id string) *Entity {
	e := c.Get(kind, entityType, id)
	if e == nil && kind == Resource {
		return c.Get(kind, entityType, AnyID)
	}
	return e
}

// Shared lists up to so many shared resources that come after one, in order of type and then id.
func (c *Catalog) Shared(afterType, afterID string, most int) (all []Name) {
	c.byType[Resource].Ascend(key(afterType, afterID)+"\x00", func(_ string, e *Entity) bool {
		if e.Shared {
			all = append(all, e.Name)
		}
		return len(all) < most
	})
	return all
}

// Scopes appends those that a resource lies in, but for its app's, and gives the factors that it requires.
func (c *Catalog) Scopes(into []scope.Scope, resourceType, id string) (all []scope.Scope, requires []string) {
	into = append(into, scope.All(), scope.Type(resourceType), scope.Resource("", id), scope.Resource(resourceType, id))
	e := c.Governing(Resource, resourceType, id)
	if e == nil || e.IsDefault() {
		into = append(into, scope.Resource(resourceType, AnyID))
	}
	if e == nil {
		return into, nil
	}
	if into = append(into, scope.File(e.Policy), scope.File(e.RiskPolicy)); e.Shared {
		into = append(into, scope.Shared())
	}
	for i := range e.Attributes {
		if e.Attributes[i].Object {
			into = append(into, scope.Attribute(e.Attributes[i].ID, scope.Unreadable))
		}
		for _, v := range e.Attributes[i].Values {
			into = append(into, scope.Attribute(e.Attributes[i].ID, v.Text))
		}
	}
	return into, e.Requires
}
