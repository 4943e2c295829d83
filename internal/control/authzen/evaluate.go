package authzen

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"riskgate/api"
	"riskgate/engine"
	"riskgate/xacml"
)

// Answer is the results of an evaluation or of a batch.
type Answer struct {
	Results []xacml.Result
	// Unread is the fault of the first item that cannot be read.
	Unread error
	batch  bool
}

// Evaluate decides a request of the shape Single or Batch.
func (r *Request) Evaluate(ctx context.Context, session *engine.Session) Answer {
	if len(r.items) == 0 {
		return Answer{Results: []xacml.Result{session.DecideOne(ctx, r.categories(-1))}}
	}
	answer := Answer{batch: true, Results: make([]xacml.Result, 0, len(r.items))}
	for position, it := range r.items {
		for i := range it.parts {
			if !it.parts[i].present {
				it.parts[i] = r.parts[i]
			}
		}
		if it.fault == nil {
			it.fault = it.complete(-1)
		}
		var result xacml.Result
		if it.fault != nil {
			fault := fmt.Errorf("evaluations[%d]: %w", position, it.fault)
			result, answer.Unread = session.Refuse(xacml.StatusSyntaxError, fault.Error()), cmp.Or(answer.Unread, fault)
		} else {
			result = session.DecideOne(ctx, it.categories(-1))
		}
		answer.Results = append(answer.Results, result)
		if permitted := result.Decision == xacml.Permit; r.semantic == api.DenyOnFirstDeny && !permitted || r.semantic == api.PermitOnFirstPermit && permitted {
			break
		}
	}
	return answer
}

// Append writes the answer as JSON, at the end of dst.
func (a Answer) Append(dst []byte) []byte {
	if !a.batch {
		return append(appendDecision(dst, &a.Results[0]), '\n')
	}
	dst = append(dst, `{"evaluations":[`...)
	for i := range a.Results {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = appendDecision(dst, &a.Results[i])
	}
	return append(dst, "]}\n"...)
}

func appendDecision(dst []byte, result *xacml.Result) []byte {
	decision := api.Decision{Allowed: result.Decision == xacml.Permit}
	if result.Status == nil && len(result.Obligations)+len(result.Advice) == 0 {
		return append(strconv.AppendBool(append(dst, `{"decision":`...), decision.Allowed), '}')
	}
	decision.Context = api.DecisionContext{Obligations: obligationsOf(result.Obligations), Advice: obligationsOf(result.Advice)}
	if s := result.Status; s != nil {
		decision.Context.Error = &api.DecisionError{
			Status: http.StatusInternalServerError, Decision: result.Decision.String(), Code: string(s.Code), Message: s.Message,
		}
		if s.Code != xacml.StatusProcessingError {
			decision.Context.Error.Status = http.StatusBadRequest
		}
	}
	encoded, err := json.Marshal(decision)
	if err != nil {
		return append(dst, `{"decision":false}`...)
	}
	return append(dst, encoded...)
}

// ObligationTypes lists the types of the obligations profile that can be issued.
func ObligationTypes() []string {
	return []string{api.StepUpObligation, api.NotificationObligation, api.SessionTerminationObligation, api.CustomObligation}
}

// typeOfObligation gives one of the profile's standard types where the XACML id is that type, alone or after Riskgate's prefix.
func typeOfObligation(id string) string {
	if name := strings.TrimPrefix(id, "urn:riskgate:obligation:"); slices.Contains(ObligationTypes(), name) {
		return name
	}
	return api.CustomObligation
}

// obligationsOf follows the obligations profile.
func obligationsOf(duties []xacml.Duty) []api.Obligation {
	var all []api.Obligation
	seen := map[string]int{}
	for _, duty := range duties {
		o := api.Obligation{ID: duty.ID, Type: typeOfObligation(duty.ID), Properties: api.Properties{}}
		if seen[duty.ID]++; seen[duty.ID] > 1 {
			o.ID += " #" + strconv.Itoa(seen[duty.ID])
		}
		values := map[string][]json.RawMessage{}
		for _, a := range duty.Assignments {
			values[a.AttributeID] = append(values[a.AttributeID], jsonOf(a.Value))
		}
		for name, list := range values {
			if o.Properties[name] = list; len(list) == 1 && (o.Type != api.StepUpObligation || name != "amr_values") {
				o.Properties[name] = list[0]
			}
		}
		all = append(all, o)
	}
	return all
}

func jsonOf(value xacml.Value) json.RawMessage {
	if literal, ok := value.JSONLiteral(); ok {
		return json.RawMessage(literal)
	}
	quoted, _ := json.Marshal(value.Text) // A string always encodes.
	return quoted
}
