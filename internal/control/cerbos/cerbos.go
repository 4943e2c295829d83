// Package cerbos reads and answers Cerbos's PlanResources request, so that its SDKs and ORM adapters work with Riskgate's policies.
package cerbos

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"riskgate/api"
	"riskgate/engine"
	"riskgate/internal/catalog/properties"
	"riskgate/internal/text/jsonread"
	"riskgate/xacml"
)

// Request is one that has been read.
type Request struct {
	id, kind, policyVersion string
	action                  string
	actions                 []string
	hasPrincipal            bool
	roles                   []string
	subject, resource       properties.List
	// context has what only Cerbos's own policies go by, for a policy that wants it.
	context properties.List
}

// Response is the answer to a Request.
type Response struct {
	RequestID     string     `json:"requestId"`
	Action        string     `json:"action,omitzero"`
	Actions       []string   `json:"actions,omitempty"`
	ResourceKind  string     `json:"resourceKind"`
	PolicyVersion string     `json:"policyVersion"`
	Filter        api.Filter `json:"filter"`
	// UnsupportedObligations and Warning are Riskgate's own, as in api.Plan. The SDKs pass over them.
	UnsupportedObligations []string `json:"unsupportedObligations,omitempty"`
	Warning                string   `json:"warning,omitempty"`
}

// principalType is the type of every principal, since Cerbos has none.
const principalType = "user"

// roles is the subject's attribute for a principal's roles.
const roles = "roles"

// Parse reads a request. Its error names the field. Members have the two spellings of JSON for protocol buffers.
func Parse(data []byte, limits xacml.Limits) (*Request, error) {
	r := &Request{}
	fault := jsonread.Read(data, limits.Depth, func(json *jsonread.Reader) {
		members(json, func(name string) {
			switch name {
			case "requestId", "request_id":
				r.id = json.String()
			case "action":
				r.action = json.String()
			case "actions":
				json.Elements(func() { r.actions = append(r.actions, json.String()) })
			case "principal":
				members(json, func(name string) { r.readPrincipal(json, name) })
			case "resource":
				members(json, func(name string) { r.readResource(json, name) })
			default:
				json.Raw()
			}
		})
	})
	switch {
	case fault != nil:
		return nil, fault
	case !r.hasPrincipal:
		return nil, errors.New("principal.id: is required, and must not be empty")
	case slices.ContainsFunc(r.subject.Attributes, func(a xacml.Attribute) bool { return a.ID == roles }):
		return nil, errors.New("principal.attr.roles: policies could not tell it from principal.roles; rename it")
	case r.kind == "":
		return nil, errors.New("resource.kind: is required, and must not be empty")
	case r.action == "" && r.actions == nil || slices.Contains(r.actions, ""):
		return nil, errors.New("action: is required, or else actions, and must not be empty")
	case len(r.actions) > limits.Decisions:
		return nil, fmt.Errorf("actions: there are more than the limit of %d (max-decisions)", limits.Decisions)
	}
	// The SDKs leave an empty list out, and that must not let the catalog's roles apply.
	r.subject.Mention(roles)
	for _, role := range r.roles {
		r.subject.Add(roles, xacml.String, role)
	}
	r.subject.Add(properties.SubjectType, xacml.String, principalType)
	r.resource.Add(properties.ResourceType, xacml.String, r.kind)
	return r, nil
}

func members(json *jsonread.Reader, member func(name string)) {
	json.Members(func(name string) {
		if !json.SkipNull() {
			member(name)
		}
	})
}

func (r *Request) readPrincipal(json *jsonread.Reader, name string) {
	switch name {
	case "id":
		id := json.String()
		r.hasPrincipal = id != ""
		r.subject.Add(xacml.SubjectID, xacml.String, id)
	case "roles":
		json.Elements(func() { r.roles = append(r.roles, json.String()) })
	case "attr":
		r.subject.ReadJSON(json)
	default:
		r.readSelector(json, "principal", name)
	}
}

func (r *Request) readResource(json *jsonread.Reader, name string) {
	switch name {
	case "kind":
		r.kind = json.String()
	case "attr":
		r.resource.ReadJSON(json)
	default:
		if version := r.readSelector(json, "resource", name); version != "" {
			r.policyVersion = version
		}
	}
}

// readSelector reads a scope or a policy version into the context, and gives it if it is the latter.
func (r *Request) readSelector(json *jsonread.Reader, of, name string) (policyVersion string) {
	switch name {
	case "scope":
		r.context.Add(of+".scope", xacml.String, json.String())
	case "policyVersion", "policy_version":
		policyVersion = json.String()
		r.context.Add(of+".policyVersion", xacml.String, policyVersion)
	default:
		json.Fail("there is no such member")
	}
	return policyVersion
}

// Plan answers the request. An error that is not engine.ErrNoPlan is the request's fault.
func (r *Request) Plan(ctx context.Context, session *engine.Session) (Response, error) {
	actions := r.actions
	if r.action != "" {
		actions = append(slices.Clip(actions), r.action)
	}
	plan, err := session.Plan(ctx, engine.Planning{Actions: actions, Categories: []xacml.Category{
		{ID: xacml.AccessSubject, Attributes: r.subject.Attributes},
		{ID: xacml.Resource, Attributes: r.resource.Attributes},
		{ID: xacml.Environment, Attributes: r.context.Attributes},
	}})
	if err == nil && plan.Filter.Condition != nil {
		err = checkNumbers(plan.Filter.Condition)
	}
	if err != nil {
		return Response{}, err
	}
	return Response{r.id, r.action, r.actions, r.kind, r.policyVersion, plan.Filter, plan.UnsupportedObligations, plan.Warning}, nil
}

// checkNumbers refuses an integer that the SDKs, which hold every number as a double, would round.
func checkNumbers(o *api.Operand) error {
	if o.Expression != nil {
		for i := range o.Expression.Operands {
			if err := checkNumbers(&o.Expression.Operands[i]); err != nil {
				return err
			}
		}
	}
	for item := range strings.SplitSeq(strings.Trim(string(o.Value), "[]"), ",") {
		if whole, err := strconv.ParseInt(item, 10, 64); err == nil && (whole > 1<<53 || whole < -1<<53) && !bytes.ContainsRune(o.Value, '"') {
			return fmt.Errorf("%w in Cerbos's protocol, which would round the integer %d; use /v1/plan", engine.ErrNoPlan, whole)
		}
	}
	return nil
}
