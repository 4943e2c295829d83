// Package revalidation says whether a token is good for a resource's Resource Access Policy
// (RAP), and revalidates one that is not: it is the Policy Validation Module.
// The gate and introspection both go by it.
package revalidation

import (
	"slices"
	"strings"
	"time"

	"riskgate/internal/catalog/apps"
	"riskgate/internal/catalog/scope"
	"riskgate/internal/control/pcm"
	"riskgate/internal/identity/factor"
	"riskgate/internal/identity/tokens"
	"riskgate/internal/storage/revocations"
	"riskgate/internal/storage/store"
	"riskgate/internal/web/refusal"
)

// Resource is the zero value where only the app is in question. A collection has no ID.
type Resource struct{ Type, ID string }

func (r Resource) String() string {
	if r.ID == "" {
		return r.Type
	}
	return r.Type + ":" + r.ID
}

// ParseResource reads type:id, a collection's type, or "".
func ParseResource(text string) (r Resource, err error) {
	if r.Type, r.ID, _ = strings.Cut(text, ":"); r.String() != text || r.Type == "" && text != "" {
		err = refusal.New(refusal.Invalid, "resource: must be like record:r1, or just the type for a collection")
	}
	return r, err
}

// The kinds of the marks by which the activity monitor asks for a factor. Each has its factors as names.
const (
	// DemandKind is followed by a subject. Its value is the epoch that a proof must be from.
	DemandKind = "demand "
	// TightenKind is followed by a resource.
	TightenKind = "tighten "
)

// Terms are what a RAP asks of a token.
type Terms struct {
	// Revision is the last that changed it.
	Revision int64
	Factors  []string
	// Fresh says which proofs are too old to count.
	Fresh factor.Bar
}

// Of gives the terms on which a subject reaches a resource through an app. The version must be read before the board.
func Of(board *revocations.Board, version *pcm.Version, app *apps.App, subject string, resource Resource, now time.Time) Terms {
	scopes, t := append(make([]scope.Scope, 0, 16), scope.App(app.Name), scope.All()), Terms{Factors: app.Requires}
	if resource != (Resource{}) {
		var own []string
		if scopes, own = version.Snapshot.Catalog().Scopes(scopes, resource.Type, resource.ID); own != nil {
			t.Factors = slices.Concat(t.Factors, own)
		}
	}
	keys := make([]store.MarkKey, 0, 16)
	for _, s := range scopes {
		keys = append(keys, store.MarkKey(s))
	}
	if t.Revision = board.Highest(keys...); app.Reauthenticate {
		t.Fresh.Revision = t.Revision
	}
	for _, m := range board.OfKind(TightenKind+resource.String(), now) {
		t.Factors = append(slices.Clip(t.Factors), m.Name)
	}
	for _, m := range board.OfKind(DemandKind+subject, now) {
		t.Factors, t.Fresh = append(slices.Clip(t.Factors), m.Name), t.Fresh.Raise(m.Name, m.Value)
	}
	return t
}

// HasLostApp reports whether a token's app has left the catalog since it was issued. One that was never there has no gate.
func HasLostApp(board *revocations.Board, version *pcm.Version, c *tokens.Claims) bool {
	return version.Snapshot.Catalog().Apps[c.App] == nil && board.Highest(store.MarkKey(scope.App(c.App))) > c.RAP.Revision
}

// Trap is why a token that holds is not good for a RAP.
type Trap struct {
	// Stale is set where the RAP has changed since the token was issued.
	Stale bool
	// Needs are the factors to prove. Again is set where the token has proved one of them before.
	Needs []string
	Again bool
	// Factors are all that the next token must have.
	Factors []string
}

// Check gives nil for a token that meets the terms.
func (t Terms) Check(app *apps.App, c *tokens.Claims) *Trap {
	// A token carries no Permit, so revalidating one with no new proof only renews its revision. Just a signed token must ask for that.
	stale := c.RAP.Revision < t.Revision && (c.Kind == tokens.Signed || app.Reauthenticate)
	if !stale && !slices.ContainsFunc(t.Factors, func(name string) bool { return !c.Proved.Clears(name, t.Fresh) }) {
		return nil
	}
	trap := &Trap{Stale: stale, Needs: t.lacking(app, c), Factors: factor.Sorted(t.Factors, []string{factor.Password})}
	trap.Again = len(c.Proved.Lacks(trap.Needs)) < len(trap.Needs)
	return trap
}

// lacking gives the factors that a revalidation asks for.
func (t Terms) lacking(app *apps.App, c *tokens.Claims) []string {
	if app.Reauthenticate {
		// Typing is misjudged too often to be asked for where nothing requires it.
		return factor.Sorted(t.Factors, factor.Explicit(c.Proved.Names()))
	}
	return c.Proved.Clearing(t.Fresh).Lacks(t.Factors)
}
