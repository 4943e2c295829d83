package engine

import (
	"context"
	"errors"
	"slices"
	"time"

	"riskgate/api"
	"riskgate/internal/catalog"
	"riskgate/xacml"
)

// Search asks which subjects, resources or actions are permitted.
type Search struct {
	For api.Searched
	// Type is that of the subjects or resources to go through.
	Type string
	// Categories are the rest of the request.
	Categories []xacml.Category
	// From is where to start: the zero Cursor, or the Next of the page before.
	From Cursor
	// Limit is the most results to give.
	Limit int
}

// Cursor is a place in a search: so many candidates after the last result. It
// names no candidate that was not permitted.
type Cursor struct {
	After string
	Skip  int
}

// Page is one page of a search, in order of id.
type Page struct {
	Found []Found
	// Next is nil on the last page. A page may be short, if time or room ran out, and still not be the last.
	Next *Cursor
	// Indeterminate counts the candidates that were left out because of an error.
	Indeterminate int
}

// Found is a permitted subject or resource, by its id, or an action, by its name.
type Found struct {
	ID          string
	Obligations []xacml.Duty
}

// Search goes through the catalog's subjects or resources of a type, or the
// actions that policies name, and decides each as an evaluation would.
func (s *Session) Search(ctx context.Context, search Search) (Page, error) {
	p := &pager{Search: search, session: s, at: search.From, skip: search.From.Skip, stop: s.began.Add(s.options.Limits.DecisionTime / 2)}
	s.searching = true
	defer func() { s.searching = false }()
	switch search.For {
	case api.Subjects:
		s.searchCatalog(ctx, p, catalog.Subject)
	case api.Resources:
		s.searchCatalog(ctx, p, catalog.Resource)
	case api.Actions:
		s.searchActions(ctx, p)
	default:
		return Page{}, errors.New("a search is for subjects, resources or actions")
	}
	return p.page, ctx.Err()
}

type pager struct {
	Search
	session *Session
	page    Page
	// size is about how many bytes the page takes to write.
	size int
	at   Cursor
	// skip is how many candidates are still to be passed over.
	skip int
	stop time.Time
}

// offer decides one candidate, and reports whether to go on. It looks one result
// past a full page, so that the last page is known to be the last.
func (p *pager) offer(ctx context.Context, id string, decide func() (result xacml.Result, evaluated bool)) bool {
	if p.skip > 0 {
		p.skip--
		return true
	}
	p.session.spent = 0 // Only the results that are kept count.
	result, evaluated := decide()
	if result.Decision == xacml.Permit {
		p.size += sizeOf(&result)
	}
	switch {
	case result.Decision == xacml.Permit && (len(p.page.Found) == p.Limit || len(p.page.Found) > 0 && p.size > p.session.mostBytes()):
		p.page.Next = &p.at
		return false
	case result.Decision == xacml.Permit:
		p.page.Found, p.at = append(p.page.Found, Found{id, result.Obligations}), Cursor{After: id}
	case result.Decision == xacml.Indeterminate:
		p.page.Indeterminate++
		fallthrough
	default:
		p.at.Skip++
	}
	if evaluated && (ctx.Err() != nil || time.Now().After(p.stop)) {
		p.page.Next = &p.at
	}
	return p.page.Next == nil
}

func textAttribute(id, text string) xacml.Attribute {
	return xacml.Attribute{ID: id, Convertible: true, Values: []xacml.Value{{Type: xacml.String, Text: text}}}
}

func (s *Session) searchCatalog(ctx context.Context, p *pager, kind catalog.Kind) {
	names := identity[kind]
	candidate := []xacml.Attribute{textAttribute(names.id, ""), textAttribute(names.entityType, p.Type)}
	categories := append(slices.Clip(p.Categories), xacml.Category{ID: names.category, Attributes: candidate})
	alike := alikeness{kind: kind, readsAll: s.usesLegacyXPath(), namedIDs: s.namedIDs[kind]()}
	var planned *sieve
	decisions := 0
	s.catalog.After(kind, p.Type, p.From.After, func(e *catalog.Entity) bool {
		return e.IsDefault() || p.offer(ctx, e.ID, func() (xacml.Result, bool) {
			if result := alike.find(e); result != nil {
				return *result, false
			}
			if planned.rulesOut(e) {
				return xacml.Result{Decision: xacml.NotApplicable}, false
			}
			if decisions++; decisions == decisionsBeforeSieve && kind == catalog.Resource {
				planned = s.newSieve(ctx, p.Categories, p.Type)
			}
			candidate[0].Values[0].Text = e.ID
			a := s.attributesOf(categories)
			a.entries[kind].entity = e
			return alike.decide(e, a, func() xacml.Result { return s.decide(ctx, a, false) }), true
		})
	})
}

func (s *Session) searchActions(ctx context.Context, p *pager) {
	names := s.actions()
	if resource := s.attributesOf(p.Categories).find(catalog.Resource).entity; resource != nil {
		names = slices.Concat(names, s.owned[resource.Policy].actions)
		if own := s.riskPolicies[resource.RiskPolicy]; own != nil {
			names = append(names, own.Actions()...)
		}
		slices.Sort(names)
		names = slices.Compact(names)
	}
	for _, name := range names {
		if name > p.From.After && !p.offer(ctx, name, func() (xacml.Result, bool) {
			action := xacml.Category{ID: xacml.Action, Attributes: []xacml.Attribute{textAttribute(xacml.ActionID, name)}}
			return s.DecideOne(ctx, append(slices.Clip(p.Categories), action)), true
		}) {
			return
		}
	}
}
