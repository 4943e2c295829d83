package decisions

import (
	"cmp"
	"net/http"

	"riskgate/internal/web/problem"
	"riskgate/xacml"
)

const overloaded = "this replica has as many decision requests under way as its limit allows (max-in-flight); try again, or ask another"

// Shed refuses at once what would only wait, and hold memory, behind too many others.
func (a *API) Shed(next http.Handler, refuse func(w http.ResponseWriter, r *http.Request, cause string)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		defer a.inFlight.Add(-1)
		if a.inFlight.Add(1) <= int64(a.MaxInFlight) {
			next.ServeHTTP(w, r)
			return
		}
		a.metrics.shed.Add(1)
		w.Header().Set("Retry-After", "1")
		refuse(w, r, overloaded)
	})
}

// Unavailable answers 503 in the request's own format. In XACML that is Deny, and not
// Indeterminate, which a permit-biased PEP would let through.
func (a *API) Unavailable(w http.ResponseWriter, r *http.Request, cause string) {
	sent := contentType(r)
	if w.Header().Set("Retry-After", "1"); r.URL.Path == cerbosPlanRoute {
		refuseAsCerbos(w, http.StatusServiceUnavailable, cause)
		return
	}
	if !a.isXACML(r) || sent == nil {
		problem.Write(w, http.StatusServiceUnavailable, "%s", cause)
		return
	}
	wanted := cmp.Or(negotiate(r, sent, xacmlMedia), sent)
	w.Header()["Content-Type"] = wanted.name
	w.WriteHeader(http.StatusServiceUnavailable)
	_, _ = w.Write(denial(cause).Append(nil, wanted.format))
}

func denial(cause string) xacml.Response {
	return xacml.Response{Results: []xacml.Result{{Decision: xacml.Deny, Status: &xacml.Status{Code: xacml.StatusProcessingError, Message: cause}}}}
}
