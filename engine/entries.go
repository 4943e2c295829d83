package engine

import (
	"fmt"
	"slices"

	"riskgate/internal/catalog"
	"riskgate/internal/catalog/properties"
	"riskgate/xacml"
)

// entry is what the catalog has for a request's subject or resource.
type entry struct {
	// entity is nil where the request names none, or may mean more than one thing.
	entity *catalog.Entity
	// rivals are the entities that it may then mean.
	rivals []*catalog.Entity
	// settled is set where a plan has chosen the entity, even if it is nil.
	settled bool
}

// identity names the attributes that identify an entity.
var identity = [...]struct{ category, entityType, id string }{
	catalog.Subject:  {xacml.AccessSubject, properties.SubjectType, xacml.SubjectID},
	catalog.Resource: {xacml.Resource, properties.ResourceType, xacml.ResourceID},
}

// textsOf gives the distinct texts of an attribute, whatever their types and issuers.
func textsOf(all []xacml.Attribute, id string) []string {
	var texts []string
	for i := range all {
		if all[i].ID == id {
			for _, value := range all[i].Values {
				text := value.Text
				if normal, err := value.Normal(); err == nil && !all[i].Convertible {
					text = normal
				}
				texts = append(texts, text)
			}
		}
	}
	slices.Sort(texts)
	return slices.Compact(texts)
}

// identifier gives the texts of an id or a type, which the catalog may have supplied.
func (a *attributes) identifier(d xacml.Designator) []string {
	texts := textsOf(a.requested(d.Category), d.AttributeID)
	for kind, names := range identity {
		if e := a.entries[kind].entity; texts == nil && e != nil && d.AttributeID == names.entityType {
			return []string{e.Type}
		}
	}
	return texts
}

// find looks an entity up by type and id or, where the request has no type, by id alone. A type's default entry needs the type.
func (a *attributes) find(kind catalog.Kind) entry {
	known := a.session.catalog
	if !known.Has(kind) {
		return entry{}
	}
	given := a.requested(identity[kind].category)
	ids, types := textsOf(given, identity[kind].id), textsOf(given, identity[kind].entityType)
	if ids == nil {
		ids = []string{""} // That is a collection, which has no entry but its type's default.
	}
	if len(ids) == 1 && len(types) == 1 {
		return entry{entity: known.Governing(kind, types[0], ids[0])}
	}
	var found []*catalog.Entity
	for _, id := range ids {
		for _, e := range known.WithID(kind, id) {
			if _, named := slices.BinarySearch(types, e.Type); named || types == nil && !e.IsDefault() {
				found = append(found, e)
			}
		}
	}
	for _, entityType := range types {
		lacksEntry := func(id string) bool { return known.Get(kind, entityType, id) == nil }
		if e := known.Governing(kind, entityType, ""); e != nil && slices.ContainsFunc(ids, lacksEntry) {
			found = append(found, e)
		}
	}
	if len(found) == 1 && len(ids) == 1 && types == nil {
		return entry{entity: found[0]}
	}
	return entry{rivals: found}
}

// fromCatalog gives an attribute of the subject or the resource. Where it is not clear which
// entity is meant, going on as if the attribute were absent could lose a Deny.
func (a *attributes) fromCatalog(kind catalog.Kind, d *xacml.Designator) (bag []string, given bool, failure *xacml.Status) {
	e, isType := a.entries[kind], d.AttributeID == identity[kind].entityType
	switch {
	case e.entity != nil && isType:
		return a.bagOf([]xacml.Attribute{textAttribute(d.AttributeID, e.entity.Type)}, d, "the catalog")
	case e.entity != nil:
		return a.bagOf(e.entity.Attributes, d, "the catalog")
	}
	for _, rival := range e.rivals {
		if isType || slices.ContainsFunc(rival.Attributes, func(known xacml.Attribute) bool { return known.ID == d.AttributeID }) {
			return nil, false, e.ambiguous()
		}
	}
	return nil, false, nil
}

func (e entry) ambiguous() *xacml.Status {
	first := e.rivals[0]
	return &xacml.Status{Code: xacml.StatusProcessingError, Message: fmt.Sprintf(
		"the request does not say which %s of the catalog it means; give one id, and one type in %s", first.Kind, identity[first.Kind].entityType)}
}
