package engine

import (
	"context"
	"slices"

	"riskgate/api"
	"riskgate/internal/catalog"
	"riskgate/internal/catalog/filter"
	"riskgate/internal/catalog/properties"
	"riskgate/xacml"
)

// sieve lets a search pass over the resources that a query plan shows to be neither permitted
// nor Indeterminate. It takes each entry of the catalog for a row. The rest are still decided one by one.
type sieve struct {
	formula *filter.Formula
	// cells have the current entry's values of what the plan reads.
	cells []cell
	row   filter.Row
}

type cell struct {
	attribute string
	dataType  xacml.DataType
	kind      filter.Kind
	values    []filter.Value
	present   bool
}

// decisionsBeforeSieve spares a short search the making of a plan.
const decisionsBeforeSieve = 32

// newSieve takes a request with no resource. It gives nil where there is no plan.
func (s *Session) newSieve(ctx context.Context, categories []xacml.Category, resourceType string) *sieve {
	resource := xacml.Category{ID: xacml.Resource, Attributes: []xacml.Attribute{textAttribute(properties.ResourceType, resourceType)}}
	b, v := s.newBuilder(ctx), &sieve{}
	err := b.Run(func() {
		r := s.rowsOf(append(slices.Clip(categories), resource), api.Table{})
		r.table, r.allArrays = api.Table{}, true // An application's table says nothing of the catalog's entries.
		if plan := r.plan(ctx, b, nil); plan != nil && !r.current.foreign {
			v.formula = plan.PermitsOrFails()
			for _, d := range r.read {
				v.cells = append(v.cells, cell{attribute: d.AttributeID, dataType: d.DataType, kind: filter.KindOf(d.DataType)})
			}
		}
	})
	if err != nil || v.formula == nil || filter.IsTooLarge(v.formula) {
		return nil
	}
	v.row = func(column filter.Term) ([]filter.Value, bool) {
		for i := range v.cells {
			// A size is that of an array, whatever its kind.
			if c := &v.cells[i]; c.attribute == column.Attribute && (c.kind == column.Kind || column.Role == filter.Size) {
				return c.values, c.present
			}
		}
		return nil, false
	}
	return v
}

// rulesOut is false for an entry that is not just a row, such as one with its own policy or an unreadable value.
func (v *sieve) rulesOut(e *catalog.Entity) bool {
	if v == nil || e.Policy != "" {
		return false
	}
	for i := range v.cells {
		if !v.cells[i].read(e) {
			return false
		}
	}
	return !v.formula.MayHold(v.row)
}

func (c *cell) read(e *catalog.Entity) (fits bool) {
	c.values, c.present = c.values[:0], c.attribute == xacml.ResourceID
	if c.present {
		return c.add(xacml.Value{Type: xacml.String, Text: e.ID})
	}
	for i := range e.Attributes {
		if a := &e.Attributes[i]; a.ID == c.attribute {
			if c.present = true; a.Object || slices.ContainsFunc(a.Values, func(value xacml.Value) bool { return !c.add(value) }) {
				return false
			}
		}
	}
	return !c.present || c.kind.FitsArrays() || len(c.values) == 1
}

func (c *cell) add(value xacml.Value) (fits bool) {
	normal, err := properties.Convert(value, c.dataType)
	if err != nil {
		return false
	}
	reading, fits := filter.Read(c.kind, normal)
	c.values = append(c.values, reading.Value)
	return fits && !reading.Above && (c.kind != filter.Time || !reading.Zoned)
}
