package engine

import (
	"context"
	"errors"
	"strings"
	"time"

	"riskgate/api"
	"riskgate/internal/catalog"
	"riskgate/riskmetrics"
	"riskgate/xacml"
)

// Party is a subject on the risk path.
type Party struct {
	// Cloud is empty for a local subject.
	Cloud, Type, ID string
}

// History remembers subjects' requests, for the metric History.
type History interface {
	// Attempt gives what counts the subject's requests and denials so far. With
	// counted, this request is one more from then on.
	Attempt(who Party, counted bool) func(window time.Duration) (requests, denials int)
	Denied(who Party)
}

// Grant is a Permit by risk.
type Grant struct {
	Subject                          Party
	Action, ResourceType, ResourceID string
	// Reason is set where a local subject broke the glass.
	Reason     string
	Assessment *riskmetrics.Assessment
}

// Ledger records grants.
type Ledger interface {
	// Record returns once the grant would survive a crash.
	Record(ctx context.Context, grant Grant) (id string, expires time.Time, err error)
}

// ErrRevoked is a Ledger's error for a subject whose grant on the resource was revoked.
var ErrRevoked = errors.New("the subject's grant on this resource was revoked")

// UseHistory gives the session the subjects' past. Without one they have none.
func (s *Session) UseHistory(h History) { s.history = h }

// UseLedger makes the session's decisions by risk real ones: they count in the
// history, and a Permit is given only once it is recorded. Without a ledger they
// say what would happen, and leave no trace.
func (s *Session) UseLedger(l Ledger) { s.ledger = l }

func (s *Session) isReal() bool { return s.ledger != nil && !s.searching }

func (a *attributes) grant(ctx context.Context, who Party, permit xacml.Result) xacml.Result {
	resource := a.entries[catalog.Resource].entity.Name
	if resource.IsDefault() {
		resource.ID = strings.Join(textsOf(a.requested(xacml.Resource), xacml.ResourceID), "")
	}
	grant := Grant{
		Subject: who, Action: strings.Join(textsOf(a.requested(xacml.Action), xacml.ActionID), " "),
		ResourceType: resource.Type, ResourceID: resource.ID, Assessment: a.assessment,
	}
	if !a.foreign {
		grant.Reason = a.reason()
	}
	// The webhooks may have used up the decision's own time.
	ctx, cancel := context.WithTimeout(ctx, a.session.options.Limits.DecisionTime)
	defer cancel()
	id, expires, err := a.session.ledger.Record(ctx, grant)
	switch {
	case errors.Is(err, ErrRevoked):
		return xacml.Result{Decision: xacml.Deny, Advice: append(permit.Advice, xacml.Duty{
			ID: api.GrantAdvice, Assignments: []xacml.Assignment{assignment("revoked", xacml.Boolean, "true")},
		})}
	case err != nil:
		return xacml.Failure(xacml.StatusProcessingError, "the grant cannot be recorded, so it is not given: "+err.Error())
	}
	permit.Advice = append(permit.Advice, xacml.Duty{ID: api.GrantAdvice, Assignments: []xacml.Assignment{
		assignment("id", xacml.String, id), assignment("expires", xacml.DateTime, expires.UTC().Format(time.RFC3339Nano)),
	}})
	return permit
}
