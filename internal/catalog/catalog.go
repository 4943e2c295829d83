package catalog

import (
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/tidwall/btree"

	"riskgate/api"
	"riskgate/internal/catalog/apps"
	"riskgate/xacml"
)

// Kind tells subjects from resources.
type Kind uint8

// The kinds of entity.
const (
	Subject Kind = iota
	Resource
)

func (k Kind) String() string { return [...]string{"subject", "resource"}[k] }

// Entity is a subject or a resource.
type Entity struct {
	Name
	Attributes []xacml.Attribute
	// Shared makes a resource visible to other clouds.
	Shared bool
	// BreakGlass lets a local subject ask to be judged by risk.
	BreakGlass bool
	// Policy is the path of a resource's own policy, or "".
	Policy     string
	RiskPolicy string
	Requires   []string
	Position   xacml.Position
}

func (e *Entity) String() string { return fmt.Sprintf("the %s %s:%s", e.Kind, e.Type, e.ID) }

// Cloud is another cloud. The zero value is one that the catalog lacks.
type Cloud struct {
	Listed bool
	// IdentityFederation is set where its word about its users is trusted.
	IdentityFederation bool
}

// Catalog is the parts merged. It never changes; the zero value is empty.
type Catalog struct {
	// Cloud is this cloud's name, and Clouds are the others.
	Cloud  string
	Clouds map[string]Cloud
	// Baseline is the path of the risk policy that always applies, or "".
	Baseline string
	Apps     map[string]*apps.App
	// Tables says, by type of resource, how applications hold its attributes.
	Tables map[string]api.Table
	// Roots are the root policies, in order. Where there are none, every file outside lib/ is a root.
	Roots []Root
	// Strict makes warnings stop the folder from loading, and near misses in requests Indeterminate.
	Strict bool

	parts map[*Part]bool
	// byType is keyed by type and then id, and byID the other way round. The trees
	// are copied on write, so the cost of a change goes by the files that changed.
	byType, byID [2]btree.Map[string, *Entity]
	// entries are the files under entries/, by path, and hidden are the entities
	// of other files that they replace, by the same path.
	entries btree.Map[string, *Entry]
	hidden  btree.Map[string, *Entity]
	// unguarded are the resources that can be judged by risk, and have no risk policy of their own.
	unguarded btree.Map[string, *Entity]
	// links are those of the entries, keyed by linkKey.
	links btree.Map[string, Link]
	// copying guards against two copies at once, since a copy marks its original.
	copying sync.Mutex
}

func key(first, second string) string { return first + "\x00" + second }

func (c *Catalog) clone() *Catalog {
	c.copying.Lock()
	defer c.copying.Unlock()
	next := &Catalog{Cloud: c.Cloud, Clouds: c.Clouds, Baseline: c.Baseline, Apps: c.Apps, Tables: c.Tables, Roots: c.Roots, Strict: c.Strict, parts: c.parts}
	next.entries, next.hidden, next.links, next.unguarded = *c.entries.Copy(), *c.hidden.Copy(), *c.links.Copy(), *c.unguarded.Copy()
	for kind := range c.byType {
		next.byType[kind], next.byID[kind] = *c.byType[kind].Copy(), *c.byID[kind].Copy()
	}
	return next
}

// With gives the catalog of other parts, reusing the work done for those that this one has.
func (c *Catalog) With(parts []*Part) (*Catalog, xacml.Faults) {
	next := c.clone()
	next.Cloud, next.Baseline, next.Clouds, next.parts = "", "", map[string]Cloud{}, make(map[*Part]bool, len(parts))
	next.Apps, next.Tables, next.Roots, next.Strict = map[string]*apps.App{}, map[string]api.Table{}, nil, false
	var faults xacml.Faults
	twice := func(what string, at, first xacml.Position) {
		faults = append(faults, xacml.Fault{Position: at, Cause: fmt.Sprintf("%s is given twice; the other is at %s", what, first)})
	}
	seen := map[string]xacml.Position{}
	for _, part := range parts {
		next.parts[part], next.Cloud, next.Baseline = true, next.Cloud+part.cloud, next.Baseline+part.baseline
		next.Roots, next.Strict = append(next.Roots, part.roots...), next.Strict || part.strict
		maps.Copy(next.Clouds, part.clouds)
		maps.Copy(next.Apps, part.apps)
		maps.Copy(next.Tables, part.tables)
		for _, entry := range part.single {
			if first, repeated := seen[entry.what]; repeated {
				twice(entry.what, entry.position, first)
			}
			seen[entry.what] = entry.position
		}
	}
	for part := range c.parts {
		if !next.parts[part] {
			next.remove(part)
		}
	}
	for _, part := range parts {
		if !c.parts[part] {
			warnings := next.add(part, twice)
			faults = append(faults, warnings...)
		}
	}
	return next, faults
}

func (c *Catalog) remove(part *Part) {
	for _, e := range part.entities {
		if entry := c.entryFor(e); entry != nil {
			c.hidden.Delete(entry.Path)
		} else {
			c.unset(e)
		}
	}
}

func (c *Catalog) add(part *Part, twice func(what string, at, first xacml.Position)) (warnings xacml.Faults) {
	for _, e := range part.entities {
		var first *Entity
		if entry := c.entryFor(e); entry != nil {
			first, _ = c.hidden.Set(entry.Path, e)
			warnings = append(warnings, xacml.Fault{Position: e.Position, Warning: true, Note: true, Cause: fmt.Sprintf("%s is not used, since %s replaces it", e, entry.Path)})
		} else {
			first = c.set(e)
		}
		if first != nil {
			twice(e.String(), e.Position, first.Position)
		}
	}
	return warnings
}

// set and unset give the entity that was in the place of e, or nil.
func (c *Catalog) set(e *Entity) *Entity {
	if (e.Shared || e.BreakGlass) && e.RiskPolicy == "" {
		c.unguarded.Set(key(e.Type, e.ID), e)
	}
	c.byID[e.Kind].Set(key(e.ID, e.Type), e)
	earlier, _ := c.byType[e.Kind].Set(key(e.Type, e.ID), e)
	return earlier
}

func (c *Catalog) unset(e *Entity) *Entity {
	if e.Kind == Resource {
		c.unguarded.Delete(key(e.Type, e.ID))
	}
	c.byID[e.Kind].Delete(key(e.ID, e.Type))
	earlier, _ := c.byType[e.Kind].Delete(key(e.Type, e.ID))
	return earlier
}

// Unguarded reports the first resources that can be judged by risk, but by no policy.
func (c *Catalog) Unguarded() (faults xacml.Faults) {
	if c.Baseline == "" {
		c.unguarded.Scan(func(_ string, e *Entity) bool {
			faults = append(faults, xacml.Fault{Position: e.Position, Cause: fmt.Sprintf("%s is shared or has break_glass, so it needs a risk_policy, or the catalog a baseline", e)})
			return len(faults) < 200
		})
	}
	return faults
}

// All goes through the subjects, and then the resources.
func (c *Catalog) All() iter.Seq[*Entity] {
	return func(yield func(*Entity) bool) {
		more := true
		for kind := 0; kind < len(c.byType) && more; kind++ {
			c.byType[kind].Scan(func(_ string, e *Entity) bool {
				more = yield(e)
				return more
			})
		}
	}
}

// Has reports whether there is any entity of a kind.
func (c *Catalog) Has(kind Kind) bool { return c.byType[kind].Len() > 0 }

// Get gives an entity, or nil.
func (c *Catalog) Get(kind Kind, entityType, id string) *Entity {
	e, _ := c.byType[kind].Get(key(entityType, id))
	return e
}

// WithID gives the entities of every type that have an id.
func (c *Catalog) WithID(kind Kind, id string) []*Entity {
	var found []*Entity
	c.byID[kind].Ascend(key(id, ""), func(_ string, e *Entity) bool {
		if e.ID == id {
			found = append(found, e)
		}
		return e.ID == id
	})
	return found
}

// After goes through the entities of a type whose ids come after a given one, in byte order.
func (c *Catalog) After(kind Kind, entityType, id string, visit func(*Entity) bool) {
	prefix := key(entityType, "")
	c.byType[kind].Ascend(prefix+id+"\x00", func(k string, e *Entity) bool { return strings.HasPrefix(k, prefix) && visit(e) })
}

// ReportOnlyApps names those whose policies the gate does not enforce, in order.
func (c *Catalog) ReportOnlyApps() (names []string) {
	for name, app := range c.Apps {
		if app.ReportOnly {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}
