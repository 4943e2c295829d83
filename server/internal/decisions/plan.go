package decisions

import (
	"errors"
	"net/http"
	"time"

	"riskgate/engine"
	"riskgate/internal/control/authzen"
	"riskgate/internal/control/cerbos"
	"riskgate/internal/web/problem"
	"riskgate/internal/web/rest"
	"riskgate/server/internal/access"
)

const planRoute, cerbosPlanRoute = "/v1/plan", "/api/plan/resources"

func (a *API) plan(w http.ResponseWriter, r *http.Request) {
	began, buffer := time.Now(), takeScratch()
	defer buffer.release()
	request, session := a.beginAuthZEN(w, r, buffer, authzen.Plan, nil)
	if session == nil {
		return
	}
	plan, err := request.Plan(r.Context(), session)
	if err != nil {
		problem.Write(w, statusOfPlan(err), "%v", err)
		return
	}
	rest.WriteJSON(w, http.StatusOK, plan)
	a.metrics.plan.answered(r.Context(), began)
}

func statusOfPlan(err error) int {
	if errors.Is(err, engine.ErrNoPlan) {
		return http.StatusUnprocessableEntity
	}
	return http.StatusBadRequest
}

// cerbosPlan takes any Content-Type, since Cerbos's SDK for JavaScript sends none of its own.
func (a *API) cerbosPlan(w http.ResponseWriter, r *http.Request) {
	began, buffer := time.Now(), takeScratch()
	defer buffer.release()
	if status, err := a.readBody(buffer, r); err != nil {
		refuseAsCerbos(w, status, err.Error())
		return
	}
	request, err := cerbos.Parse(buffer.Bytes(), a.Control.Engine.Limits())
	if err != nil {
		refuseAsCerbos(w, http.StatusBadRequest, err.Error())
		return
	}
	session := a.begin(w, r, nil)
	if session == nil {
		a.Unavailable(w, r, access.NoLease)
		return
	}
	response, err := request.Plan(r.Context(), session)
	if err != nil {
		refuseAsCerbos(w, statusOfPlan(err), err.Error())
		return
	}
	rest.WriteJSON(w, http.StatusOK, response)
	a.metrics.plan.answered(r.Context(), began)
}

// refuseAsCerbos writes a gRPC status, which is what its SDKs read.
func refuseAsCerbos(w http.ResponseWriter, status int, message string) {
	const invalidArgument, failedPrecondition, unavailable = 3, 9, 14
	code := invalidArgument
	switch status {
	case http.StatusUnprocessableEntity:
		code = failedPrecondition
	case http.StatusServiceUnavailable:
		code = unavailable
	}
	rest.WriteJSON(w, status, struct {
		Code    int    `json:"code"`
		Message string `json:"message"`
	}{code, message})
}
