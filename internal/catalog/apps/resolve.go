package apps

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Target is what a request asks for. ID is "" for a collection.
type Target struct{ Type, ID, Action string }

// ErrNoRoute marks the error of a request that the routes do not cover.
var ErrNoRoute = errors.New("no route of the app matches the request")

// UnroutedReading is ErrNoRoute for another reading than the exact one.
type UnroutedReading struct{ path string }

const unroutedAdvice = "; add a route for that, or set paths: exact if it never does"

func (e *UnroutedReading) Error() string {
	return fmt.Sprintf("%v if the application reads its path as %.200q%s", ErrNoRoute, e.path, unroutedAdvice)
}

// WithoutPath gives the message for a log, since a path may hold a secret.
func (e *UnroutedReading) WithoutPath() string {
	return ErrNoRoute.Error() + " if the application reads its path in another way" + unroutedAdvice
}

func (e *UnroutedReading) Unwrap() error { return ErrNoRoute }

// Why a request is refused whatever the routes are.
var (
	errMalformed       = errors.New("the request's method or address is not well-formed")
	errUnsafe          = errors.New("the address has a dot segment, a backslash or a control character, which servers read in different ways")
	errArrayParameter  = errors.New("a parameter that names the resource or the action is given as an array")
	errTooManyReadings = errors.New("the address could be read in too many ways")
	errLongID          = fmt.Errorf("the resource's id is longer than %d bytes", longestID)
)

// longestID keeps a resource's name within what the store can index.
const longestID = 1024

// mostTargets bounds the decisions for one request.
const mostTargets = 32

// Resolve appends what a request asks for under every reading that the application might take, the exact one first.
// All of them must be permitted. It appends none where every reading takes a public route.
// With ErrNoRoute it still gives the targets of the readings that have a route.
func (a *App) Resolve(targets []Target, method, uri string) ([]Target, error) {
	// Some frameworks read "delete" as DELETE.
	if method == "" || strings.ContainsFunc(method, func(r rune) bool { return (r < 'A' || r > 'Z') && r != '-' }) || strings.ContainsAny(uri, "# \t") {
		return nil, errMalformed
	}
	rawPath, rawQuery, _ := strings.Cut(uri, "?")
	exact, err := parsePath(rawPath, make(path, 0, 8))
	if err != nil {
		return nil, err
	}
	if exact.isPlain() {
		return a.resolvePath(targets, method, exact, rawQuery)
	}
	paths, err := readings(exact, rereadings)
	switch {
	case err != nil:
		return nil, err
	case !a.ExactPaths:
		return a.resolveReadings(targets, method, paths, rawQuery)
	}
	// The rest of a path goes to a file server, which decodes and cleans it whatever the router does.
	if paths = paths[:1]; a.hasCatchAllAt(exact) {
		paths, _ = readings(exact, fileServerRereadings) // They are among those above.
	}
	targets, err = a.resolvePath(targets, method, exact, rawQuery)
	for _, p := range paths[1:] {
		targets, err = a.alsoResolve(targets, err, method, p, rawQuery)
	}
	return targets, err
}

func (a *App) hasCatchAllAt(p path) bool {
	return slices.ContainsFunc(a.Routes, func(r Route) bool { return r.isCatchAll() && r.matchesPath(p, router{}) })
}

// resolveReadings needs a route for each tidy reading. A reading as a URL counts only where it has one.
func (a *App) resolveReadings(targets []Target, method string, paths []path, rawQuery string) (_ []Target, unrouted error) {
	for i, p := range paths {
		var err error
		targets, err = a.resolvePath(targets, method, p, rawQuery)
		switch {
		case err != nil && !errors.Is(err, ErrNoRoute):
			return nil, err
		case err == nil || unrouted != nil || p.isUntidy():
		case i == 0:
			unrouted = err
		default:
			unrouted = &UnroutedReading{p.String()}
		}
	}
	for _, address := range asURLs(paths, strings.Count(a.Base, "/")) {
		targets, unrouted = a.alsoResolve(targets, unrouted, method, address.path, address.query+rawQuery)
	}
	return targets, unrouted
}

// alsoResolve adds the targets of a reading that needs no route to an earlier result.
func (a *App) alsoResolve(targets []Target, earlier error, method string, p path, rawQuery string) ([]Target, error) {
	if earlier != nil && !errors.Is(earlier, ErrNoRoute) {
		return nil, earlier
	}
	targets, err := a.resolvePath(targets, method, p, rawQuery)
	if err != nil && !errors.Is(err, ErrNoRoute) {
		return nil, err
	}
	return targets, earlier
}

func (a *App) resolvePath(targets []Target, method string, p path, rawQuery string) (_ []Target, unrouted error) {
	names := a.parametersAt(p)
	if names == nil {
		return a.resolveReading(targets, reading{method, p, nil})
	}
	queries, err := queryReadings(rawQuery, names)
	if err != nil {
		return nil, err
	}
	for _, q := range queries {
		if targets, err = a.resolveReading(targets, reading{method, p, q}); errors.Is(err, ErrNoRoute) {
			unrouted = err
		} else if err != nil {
			return nil, err
		}
	}
	return targets, unrouted
}

// parametersAt names those that the routes of a path go by.
func (a *App) parametersAt(p path) (names []string) {
	loosely := router{ignoresCase: true}
	for i := range a.Routes {
		r := &a.Routes[i]
		if r.parameters == nil || !r.matchesPath(p, loosely) && !r.matchesPath(p.withOtherEnd(), loosely) {
			continue
		}
		for _, asked := range r.parameters {
			if !slices.Contains(names, asked.name) {
				names = append(names, asked.name)
			}
		}
	}
	return names
}

var routers = [...]router{{}, {ignoresCase: true}, {beforeDecoding: true}, {ignoresCase: true, beforeDecoding: true}}

// resolveReading takes the routes that each kind of router would choose, with a slash at the end and without.
func (a *App) resolveReading(targets []Target, taken reading) (_ []Target, err error) {
	otherEnd := reading{taken.method, taken.path.withOtherEnd(), taken.query}
	isDisguised, isRouted := slices.ContainsFunc(taken.path, segment.isDisguised), false
	var last *Route
	for _, how := range routers {
		if how.beforeDecoding && !isDisguised {
			break
		}
		var room [2][2]*Route
		chosen, rivals := a.best(room[0][:0], taken, how), a.best(room[1][:0], otherEnd, how)
		for _, r := range chosen {
			if isRouted = isRouted || how == (router{}); r == last {
				continue
			}
			if targets, err = r.appendTarget(targets, taken); err != nil {
				return nil, err
			}
			last = r
		}
		for _, r := range rivals {
			if !r.rivals(chosen, len(otherEnd.path)) {
				continue
			}
			if targets, err = r.appendTarget(targets, otherEnd); err != nil {
				return nil, err
			}
			// The folder /files is the top of /files/{path...}. A public route opens no more than it spells out.
			isRouted = isRouted || how == (router{}) && r.isCatchAll() && !r.public
		}
	}
	if !isRouted {
		return targets, ErrNoRoute
	}
	return targets, nil
}

// rivals reports whether an application that ignores a slash at the end might take r, which matches a path of some length with the other end.
func (r *Route) rivals(chosen []*Route, length int) bool {
	if len(chosen) == 0 {
		return true
	}
	best := chosen[0]
	// Where both spell out their ends, the catalog itself tells /a from /a/. A catch-all below /a does not.
	order := r.compareSteps(best)
	return order > 0 || order == 0 && (best.isCatchAll() && !r.isCatchAll() && length < len(best.steps) || !best.asksAllOf(r))
}

func (r *Route) appendTarget(targets []Target, taken reading) ([]Target, error) {
	if r.public {
		return targets, nil
	}
	id, err := r.idFor(taken)
	target := Target{r.resourceType, id, r.action}
	switch {
	case err != nil:
		return nil, err
	case len(id) > longestID:
		return nil, errLongID
	case slices.Contains(targets, target):
		return targets, nil
	case len(targets) == mostTargets:
		return nil, errTooManyReadings
	}
	return append(targets, target), nil
}
