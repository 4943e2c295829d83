package api

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"regexp"
)

// Enforcer is net/http middleware that lets a request through only on a Permit
// whose obligations have all been fulfilled. Anything else refuses it.
type Enforcer struct {
	Client *Client
	// Ask says what to ask about an HTTP request. It must take the subject from
	// something that the caller has proved. Its error refuses the request.
	Ask func(*http.Request) (Request, error)
	// Obligations fulfils obligations, by their XACML id or else by their type. An
	// obligation that has no entry, or whose function fails, refuses the request.
	// The functions may set headers, but must not write the response.
	Obligations map[string]func(http.ResponseWriter, *http.Request, Obligation) error
	// Refused, if set, answers a refused request in place of a bare status. status
	// is 403, or 503 where the service gave no answer. It is the place to log cause.
	Refused func(w http.ResponseWriter, r *http.Request, status int, cause error)
}

// ErrDenied is the cause of a refusal where the policies simply did not permit.
var ErrDenied = errors.New("access was not permitted")

type decisionKey struct{}

// DecisionFrom gives the decision that let a request through an Enforcer.
func DecisionFrom(ctx context.Context) (Decision, bool) {
	decision, found := ctx.Value(decisionKey{}).(Decision)
	return decision, found
}

// Wrap puts the enforcer in front of a handler.
func (e Enforcer) Wrap(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		decision, status, err := e.enforce(w, r)
		switch {
		case err == nil:
			next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), decisionKey{}, decision)))
		case e.Refused != nil:
			e.Refused(w, r, status, err)
		default:
			http.Error(w, http.StatusText(status), status)
		}
	})
}

func (e Enforcer) enforce(w http.ResponseWriter, r *http.Request) (decision Decision, status int, err error) {
	if e.Client == nil || e.Ask == nil {
		return decision, http.StatusServiceUnavailable, errors.New("the Enforcer needs a Client and Ask")
	}
	request, err := e.Ask(r)
	if err != nil {
		return decision, http.StatusForbidden, err
	}
	if decision, err = e.Client.Evaluate(WithRequestID(r.Context(), r.Header.Get("X-Request-ID")), request); err != nil {
		// The service refuses a request with no subject, say, which is no outage.
		if refusal, is := errors.AsType[*StatusError](err); is && refusal.Status == http.StatusBadRequest {
			return decision, http.StatusForbidden, err
		}
		return decision, http.StatusServiceUnavailable, err
	}
	var failures []error
	if cause := decision.Context.Error; cause != nil {
		failures = append(failures, cause)
	} else if !decision.Allowed {
		failures = append(failures, ErrDenied)
	}
	// The obligations profile has every obligation tried, also on a Deny and after another fails.
	for _, obligation := range decision.Context.Obligations {
		failures = append(failures, e.fulfil(w, r, obligation))
	}
	return decision, http.StatusForbidden, errors.Join(failures...)
}

var repeatNumber = regexp.MustCompile(` #\d+$`)

func (e Enforcer) fulfil(w http.ResponseWriter, r *http.Request, obligation Obligation) error {
	id := obligation.ID
	if e.Obligations[id] == nil {
		id = repeatNumber.ReplaceAllString(id, "")
	}
	fulfil := e.Obligations[id]
	if fulfil == nil {
		fulfil = e.Obligations[obligation.Type]
	}
	if fulfil == nil {
		return fmt.Errorf("nothing fulfils the obligation %q", id)
	}
	if err := fulfil(w, r, obligation); err != nil {
		return fmt.Errorf("the obligation %q: %w", id, err)
	}
	return nil
}
