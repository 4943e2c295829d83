package engine

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"riskgate/api"
	"riskgate/internal/catalog"
	"riskgate/internal/catalog/filter"
	"riskgate/internal/catalog/filter/query"
	"riskgate/xacml"
)

// Planning asks which resources of a type are permitted.
type Planning struct {
	// Categories are a request whose resource has one type and no id. Every row has the attributes that it gives.
	Categories []xacml.Category
	// Actions, if set, are ids that must all be permitted. Categories then has no action.
	Actions []string
	// Table adds to what the catalog says of the type.
	Table api.Table
	SQL   *api.SQLOptions
	// Supports reports whether the caller fulfils an obligation. Nil supports none.
	Supports func(obligationID string) bool
}

// ErrNoPlan marks the error of a request that is in order, but for which there is no exact filter within the limits.
var ErrNoPlan = errors.New("there is no query plan")

// Plan gives the filter that a row passes if and only if its evaluation is a Permit by the
// policies, with only supported obligations. An error that is not ErrNoPlan is the request's fault.
func (s *Session) Plan(ctx context.Context, request Planning) (api.Plan, error) {
	if request.SQL != nil {
		if err := query.CheckOptions(request.SQL); err != nil {
			return api.Plan{}, err
		}
	}
	// Some readers of a plan take no finer time.
	s.now = s.now.Truncate(time.Millisecond)
	s.searching = true
	defer func() { s.searching = false }()
	p := &planning{Planning: request, session: s, builder: s.newBuilder(ctx), supported: map[string]bool{}, unsupported: map[string]bool{}}
	var permitted *filter.Formula
	err := p.builder.Run(func() { permitted = p.permitted(ctx) })
	if status, is := errors.AsType[*xacml.Status](err); is && p.entity == nil {
		return api.Plan{}, errors.New(status.Message)
	} else if is {
		err = fmt.Errorf("for %s (%s), %s", p.entity, p.entity.Position, status.Message)
	}
	if err == nil {
		err = checkFilter(permitted)
	}
	if errors.Is(err, xacml.ErrExpired) {
		err = errors.New("it took longer than its limit (max-decision-time)")
	}
	if err != nil {
		return api.Plan{}, fmt.Errorf("%w: %w", ErrNoPlan, err)
	}
	plan := api.Plan{
		Filter: query.Cerbos(permitted), Warning: p.warning,
		Obligations: slices.Sorted(maps.Keys(p.supported)), UnsupportedObligations: slices.Sorted(maps.Keys(p.unsupported)),
	}
	if request.SQL != nil {
		if plan.SQL, err = query.SQL(permitted, request.SQL); err != nil {
			return api.Plan{}, err
		}
	}
	return plan, nil
}

func (s *Session) newBuilder(ctx context.Context) *filter.Builder {
	deadline := s.began.Add(s.options.Limits.DecisionTime)
	return &filter.Builder{Expired: func() error {
		if time.Now().After(deadline) {
			return xacml.ErrExpired
		}
		return ctx.Err()
	}}
}

// checkFilter also refuses a column that is compared as two types, since the database holds it as one.
func checkFilter(f *filter.Formula) error {
	if err := filter.Check(f); err != nil {
		return err
	}
	kinds := map[string]filter.Kind{}
	for part := range f.All() {
		for _, term := range [...]filter.Term{part.Left.Term, part.Right.Term} {
			if term.Role != filter.Column && term.Role != filter.Array || term == idColumn || part.Op == filter.Within && len(part.Set.Points) == 0 {
				continue
			}
			isNumber := func(k filter.Kind) bool { return k == filter.Integer || k == filter.Double }
			if other, seen := kinds[term.Attribute]; seen && other != term.Kind && (!isNumber(other) || !isNumber(term.Kind)) {
				return fmt.Errorf("the policies read the resource's attribute %q both as %s and as %s; riskgate check shows where", term.Attribute, other, term.Kind)
			}
			kinds[term.Attribute] = term.Kind
		}
	}
	return nil
}

// planning is the state of one plan.
type planning struct {
	Planning
	session *Session
	builder *filter.Builder
	// supported and unsupported have the obligations that some Permit may come with.
	supported, unsupported map[string]bool
	warning                string
	// entity is the one whose rows are being planned, or nil.
	entity *catalog.Entity
}

func (p *planning) permitted(ctx context.Context) *filter.Formula {
	if p.Actions == nil {
		return p.permittedBy(ctx, p.Categories)
	}
	var all []*filter.Formula
	for _, name := range p.Actions {
		action := xacml.Category{ID: xacml.Action, Attributes: []xacml.Attribute{textAttribute(xacml.ActionID, name)}}
		all = append(all, p.permittedBy(ctx, append(slices.Clip(p.Categories), action)))
	}
	return p.builder.Simplify(p.builder.And(all...))
}

// permittedBy gives one filter for the rows that the catalog lacks, and others, by id, for those whose entries make a difference.
func (p *planning) permittedBy(ctx context.Context, categories []xacml.Category) *filter.Formula {
	p.entity = nil
	r := p.session.rowsOf(categories, p.Table)
	usual := p.permittedAs(ctx, r, nil)
	byLikeness, b := map[string]*filter.Formula{"": usual}, p.builder
	if e := p.session.catalog.Get(catalog.Resource, r.resourceType, catalog.AnyID); e != nil {
		usual = p.permittedAs(ctx, r, e)
	}
	special, specials := map[*filter.Formula][]filter.Value{}, 0
	var order []*filter.Formula
	p.session.catalog.After(catalog.Resource, r.resourceType, "", func(e *catalog.Entity) bool {
		likeness := r.likeness(e)
		f, known := byLikeness[string(likeness)]
		if !known {
			b.Rest()
			f = p.permittedAs(ctx, r, e)
			byLikeness[string(likeness)] = f
		}
		if f == usual || e.IsDefault() {
			return true
		}
		if specials++; specials > filter.MostTerms {
			filter.Stop(filter.ErrTooLarge)
		}
		if special[f] == nil {
			order = append(order, f)
		}
		special[f] = append(special[f], filter.Value{Text: e.ID})
		return true
	})
	if specials == 0 {
		return usual
	}
	var excepted []filter.Value
	var parts []*filter.Formula
	for _, f := range order {
		// An entry that only lets more pass need not be taken out of the usual filter.
		if b.Simplify(b.And(usual, b.Not(f))) != filter.False {
			excepted = append(excepted, special[f]...)
		}
		parts = append(parts, b.And(b.Within(idColumn, filter.OneOf(special[f])), f))
	}
	others := b.And(b.Not(b.Within(idColumn, filter.OneOf(excepted))), usual)
	return b.Simplify(b.Or(append([]*filter.Formula{others}, parts...)...))
}

// permittedAs gives the filter for the rows that have an entry like this one, or none.
func (p *planning) permittedAs(ctx context.Context, r *rows, entity *catalog.Entity) *filter.Formula {
	p.entity = entity
	b, plan := p.builder, r.plan(ctx, p.builder, entity)
	if plan == nil {
		return filter.False
	}
	if plan.Outage != nil {
		p.warning = plan.Outage.Message
	}
	permitted := plan.Permits()
	if plan.Obligations == nil {
		return permitted
	}
	isUnsupported := func(id string) bool { return p.Supports == nil || !p.Supports(id) }
	passing := b.Simplify(b.And(permitted, b.Not(plan.Carries(isUnsupported))))
	for _, id := range plan.Obligations {
		among, noted := passing, p.supported
		if isUnsupported(id) {
			among, noted = permitted, p.unsupported
		}
		if !noted[id] && b.Simplify(b.And(among, plan.Carries(func(other string) bool { return other == id }))) != filter.False {
			noted[id] = true
		}
	}
	return passing
}
