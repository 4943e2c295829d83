package apps

import (
	"cmp"
	"net/url"
	"slices"
	"strings"
)

// reading is one way to take a request.
type reading struct {
	method string
	path   path
	query  query
}

// router is how an application compares a request with the text of its patterns.
type router struct {
	ignoresCase bool
	// beforeDecoding is set where a needless escape keeps a text from matching.
	beforeDecoding bool
}

func (how router) equal(a, b string) bool {
	return a == b || how.ignoresCase && strings.EqualFold(a, b)
}

func (how router) encloses(prefix, text, suffix string) bool {
	return len(text) > len(prefix)+len(suffix) && how.equal(prefix, text[:len(prefix)]) && how.equal(suffix, text[len(text)-len(suffix):])
}

// isDisguised reports whether a character is escaped that need not be.
func (s segment) isDisguised() bool {
	return s.raw != s.text && !strings.EqualFold(s.raw, url.PathEscape(s.text))
}

func (s *step) matches(given segment, how router) bool {
	switch s.kind {
	case literal:
		return how.equal(s.text, given.text) && (!how.beforeDecoding || !given.isDisguised())
	case partial:
		return how.encloses(s.prefix, given.text, s.suffix) &&
			(!how.beforeDecoding || !given.isDisguised() || how.encloses(s.prefix, given.raw, s.suffix))
	default:
		return given.text != ""
	}
}

func (r *Route) takes(method string) bool {
	return r.method == "" || r.method == method || r.method == "GET" && method == "HEAD"
}

func (r *Route) matchesPath(p path, how router) bool {
	for i := range r.steps {
		switch s := &r.steps[i]; {
		case i >= len(p):
			return false
		case s.kind == rest:
			return true
		case !s.matches(p[i], how):
			return false
		}
	}
	return len(p) == len(r.steps)
}

func (r *Route) matchesQuery(q query, how router) bool {
	for _, p := range r.parameters {
		value, given := q.get(p.name)
		if !given || p.wildcard != "" && value == "" || p.value != "" && !how.equal(p.value, value) {
			return false
		}
	}
	return true
}

func (r *Route) isCatchAll() bool { return r.steps[len(r.steps)-1].kind == rest }

// best appends the routes that match, but for those that another outranks. There is mostly just one.
func (a *App) best(routes []*Route, taken reading, how router) []*Route {
	for i := range a.Routes {
		r := &a.Routes[i]
		if !r.takes(taken.method) || !r.matchesPath(taken.path, how) || !r.matchesQuery(taken.query, how) {
			continue
		}
		if !slices.ContainsFunc(routes, func(known *Route) bool { return known.outranks(r) }) {
			routes = append(slices.DeleteFunc(routes, r.outranks), r)
		}
	}
	return routes
}

// outranks reports whether r is the more specific: at the first step that differs, or else by its parameters, or else by its method.
func (r *Route) outranks(other *Route) bool {
	if order := r.compareSteps(other); order != 0 {
		return order > 0
	}
	return r.asksAllOf(other) && (!other.asksAllOf(r) || r.methodRank() > other.methodRank())
}

func (r *Route) compareSteps(other *Route) int {
	for i := range min(len(r.steps), len(other.steps)) {
		own, theirs := &r.steps[i], &other.steps[i]
		if order := cmp.Or(cmp.Compare(own.kind, theirs.kind), cmp.Compare(len(own.prefix)+len(own.suffix), len(theirs.prefix)+len(theirs.suffix))); order != 0 {
			return order
		}
	}
	return 0
}

// asksAllOf reports whether every query that r matches is one that the other matches.
func (r *Route) asksAllOf(other *Route) bool {
	for _, wide := range other.parameters {
		implies := func(p parameter) bool {
			hasValue := p.value != "" || p.wildcard != ""
			return p.name == wide.name && (wide.value == "" || wide.value == p.value) && (wide.wildcard == "" || hasValue)
		}
		if !slices.ContainsFunc(r.parameters, implies) {
			return false
		}
	}
	return true
}

// methodRank puts GET below the others, since it also stands for HEAD.
func (r *Route) methodRank() int {
	switch r.method {
	case "":
		return 0
	case "GET":
		return 1
	}
	return 2
}

// rootID is the id where {path...} is empty and is all of the id.
const rootID = "/"

func (r *Route) idFor(taken reading) (id string, err error) {
	for i, part := range r.id {
		if i%2 == 1 {
			if part = r.valueOf(part, taken); part == "." || part == ".." {
				return "", errUnsafe
			}
		}
		id += part
	}
	if id == "" && r.id != nil {
		id = rootID
	}
	return id, nil
}

func (r *Route) valueOf(name string, taken reading) string {
	at := r.stepNamed(name)
	if at < 0 {
		value, _ := taken.query.get(r.parameters[r.parameterNamed(name)].name)
		return value
	}
	s, text := &r.steps[at], taken.path[at].text
	if s.kind != rest {
		return text[len(s.prefix) : len(text)-len(s.suffix)]
	}
	// A slash at the end is left out, since most servers give the same with it as without.
	return strings.TrimRight(taken.path[at:].String()[1:], "/")
}
