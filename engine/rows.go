package engine

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"riskgate/api"
	"riskgate/internal/catalog"
	"riskgate/internal/catalog/filter"
	"riskgate/internal/catalog/properties"
	"riskgate/internal/text/suggest"
	"riskgate/rego"
	"riskgate/xacml"
)

// rows is the resources of one type, as a plan sees them. It implements rego.Rows.
type rows struct {
	session      *Session
	categories   []xacml.Category
	resourceType string
	// table has what the request and the catalog say of the columns. allArrays makes an array of each that can be one.
	table     api.Table
	allArrays bool
	// current has the attributes that are known, while a plan is being made.
	current *attributes
	// read has the resource's attributes that the plan for rows with no entry has read, as it asked for them.
	read []xacml.Designator
	key  []byte
}

var idColumn = filter.Term{Attribute: xacml.ResourceID, Role: filter.Column, Kind: filter.Text, NotNull: true}

// rowsOf must be called within a builder's Run.
func (s *Session) rowsOf(categories []xacml.Category, table api.Table) *rows {
	a := s.attributesOf(categories)
	if early := cmp.Or(check(categories), a.settleCategories()); early != nil {
		filter.Stop(early.Status)
	}
	resource := a.requested(xacml.Resource)
	types := textsOf(resource, properties.ResourceType)
	if len(types) != 1 || textsOf(resource, xacml.ResourceID) != nil {
		refusePlan("resource: a plan is for all resources of one type, so give a type and no id")
	}
	known, described := s.catalog.Tables[types[0]]
	for other := range s.catalog.Tables {
		if !described && !s.asked.HasType(xacml.Resource, other) && isSlipOf(other, types[0]) {
			refusePlan("the catalog has a table of the type %q, which no policy names; did you mean %q?", other, types[0])
		}
	}
	table = api.Table{Arrays: slices.Concat(table.Arrays, known.Arrays), NotNull: slices.Concat(table.NotNull, known.NotNull), Absent: slices.Concat(table.Absent, known.Absent)}
	return &rows{session: s, categories: a.categories, resourceType: types[0], table: table}
}

func refusePlan(format string, args ...any) {
	filter.Stop(&xacml.Status{Code: xacml.StatusSyntaxError, Message: fmt.Sprintf(format, args...)})
}

func isSlipOf(written, meant string) bool {
	written = norm.NFKC.String(written)
	return strings.EqualFold(written, meant) || suggest.Closest(written, []string{meant}) != ""
}

// checkSpelling refuses an array whose name is a slip, since the column would be compared as one value.
func (r *rows) checkSpelling(attribute string) {
	for _, name := range r.table.Arrays {
		if !r.session.asked.HasAttribute(xacml.Resource, name) && isSlipOf(name, attribute) {
			refusePlan("the table has the array %q, which no policy reads; did you mean %q?", name, attribute)
		}
	}
}

// plan gives nil where the policies do not decide such rows: they are not shared with the subject, or it is judged by risk.
func (r *rows) plan(ctx context.Context, b *filter.Builder, entity *catalog.Entity) *rego.Plan {
	s := r.session
	a := &attributes{session: s, categories: r.categories, deadline: s.began.Add(s.options.Limits.DecisionTime)}
	r.current, a.entries[catalog.Resource] = a, entry{entity: entity, settled: true}
	joined, early := a.route()
	if early != nil && early.Status != nil {
		filter.Stop(early.Status)
	}
	if early != nil {
		return nil
	}
	return s.compiler.Plan(ctx, s.root, rego.Input{Attributes: a, Categories: r.categories, Deadline: a.deadline, Joined: joined}, r, b)
}

// Column implements rego.Rows.
func (r *rows) Column(d *xacml.Designator) (filter.Term, bool) {
	if d.Category != xacml.Resource || d.Issuer != "" {
		return filter.Term{}, false
	}
	if d.AttributeID == xacml.ResourceID {
		r.note(d)
		return idColumn, true
	}
	if slices.ContainsFunc(r.current.requested(xacml.Resource), func(given xacml.Attribute) bool { return given.ID == d.AttributeID }) {
		return filter.Term{}, false
	}
	r.note(d)
	column := filter.Term{Attribute: d.AttributeID, Role: filter.Column, NotNull: slices.Contains(r.table.NotNull, d.AttributeID)}
	if slices.Contains(r.table.Arrays, d.AttributeID) || r.allArrays && filter.KindOf(d.DataType).FitsArrays() {
		column.Role = filter.Array
	} else {
		r.checkSpelling(d.AttributeID)
	}
	return column, !slices.Contains(r.table.Absent, d.AttributeID)
}

func (r *rows) note(d *xacml.Designator) {
	same := func(known xacml.Designator) bool {
		return known.AttributeID == d.AttributeID && known.DataType == d.DataType
	}
	if r.current.entries[catalog.Resource].entity == nil && !slices.ContainsFunc(r.read, same) {
		r.read = append(r.read, *d)
	}
}

// IsFetchedByRow implements rego.Rows.
func (r *rows) IsFetchedByRow(d *xacml.Designator) bool {
	_, given, failure := r.current.local(d)
	if given || failure != nil || r.current.foreign && d.Category == xacml.AccessSubject {
		return false
	}
	return strings.Contains(r.session.sources.of(d).URL, "{resource.id}")
}

// likeness is the same for two entries only if their plans are. It is empty for one that makes no difference, and good until the next call.
func (r *rows) likeness(e *catalog.Entity) []byte {
	if r.current.foreign && !e.Shared {
		return nil
	}
	// The plan for rows with no entry says nothing of what an owner's policy reads, nor of a shared resource.
	readsAll := e.Policy != "" || r.current.foreign
	wasRead := func(a xacml.Attribute) bool {
		return slices.ContainsFunc(r.read, func(d xacml.Designator) bool { return d.AttributeID == a.ID })
	}
	if !readsAll && !slices.ContainsFunc(e.Attributes, wasRead) {
		return nil
	}
	text := func(key []byte, text string) []byte {
		return append(binary.AppendUvarint(key, uint64(len(text))), text...)
	}
	key := text(r.key[:0], e.Policy)
	for i := range e.Attributes {
		// One value from the catalog can lead to attributes that the other plan never reached.
		a := &e.Attributes[i]
		if e.Policy == "" && !r.session.asked.HasAttribute(xacml.Resource, a.ID) {
			continue
		}
		key = strconv.AppendBool(text(append(key, 0), a.ID), a.Object)
		for _, v := range a.Values {
			key = text(append(key, typeMark(v)), v.Text)
		}
	}
	r.key = key
	return key
}
