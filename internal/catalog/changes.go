package catalog

import (
	"iter"
	"reflect"

	"riskgate/xacml"
)

// ResourcesChangedFrom gives the resources that an earlier catalog has otherwise, or only one of the two has.
// It looks only at the parts that differ, and at the entries among some edited paths.
func (c *Catalog) ResourcesChangedFrom(earlier *Catalog, paths []string) iter.Seq[*Entity] {
	return func(yield func(*Entity) bool) {
		var suspects []*Entity
		for _, pair := range [][2]*Catalog{{c, earlier}, {earlier, c}} {
			for part := range pair[0].parts {
				if !pair[1].parts[part] {
					suspects = append(suspects, part.entities...)
				}
			}
			for _, path := range paths {
				if entry := pair[0].Entry(path); entry != nil {
					suspects = append(suspects, entry.entity)
				}
			}
		}
		for _, e := range suspects {
			if e.Kind == Resource && !same(c.Get(Resource, e.Type, e.ID), earlier.Get(Resource, e.Type, e.ID)) && !yield(e) {
				return
			}
		}
	}
}

func same(a, b *Entity) bool {
	if a == nil || b == nil {
		return a == b
	}
	first, second := *a, *b
	first.Position, second.Position = xacml.Position{}, xacml.Position{}
	return reflect.DeepEqual(&first, &second)
}
