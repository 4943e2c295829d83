package riskmetrics

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"riskgate/internal/mask"
	"riskgate/internal/properties"
	"riskgate/internal/webhook"
	"riskgate/xacml"
)

// Request is what metrics go by.
type Request struct {
	// Categories are the attributes that are trusted, with what the catalog adds.
	Categories []xacml.Category
	// Sent are those of them that the caller sent. Webhooks see no others.
	Sent []xacml.Category
	Now  time.Time
	// History counts the subject's earlier requests and denials within a time. If it is nil, there are none.
	History func(window time.Duration) (requests, denials int)
	// Typing gives how unlike their profile the subject has lately typed. If it is nil, that is not known.
	Typing func(ctx context.Context) (distance float64, known bool, err error)
	// Stub, if set, answers in place of every webhook, by the id of its metric. Its
	// error is as the webhook's own would be, but that no fallback covers ErrNotCalled.
	Stub func(metric string) (float64, error)

	// input is Categories as JSON, once a metric has needed that.
	input []byte
}

// Texts gives the values of an attribute, whatever their type.
func (r *Request) Texts(category, id string) (texts []string) {
	for i := range r.Categories {
		if c := &r.Categories[i]; c.ID == category {
			for j := range c.Attributes {
				if a := &c.Attributes[j]; a.ID == id {
					for _, v := range a.Values {
						texts = append(texts, textOf(v, a.Convertible))
					}
				}
			}
		}
	}
	return texts
}

// textOf spells a typed value, and a boolean of YAML, in its one normal way.
func textOf(v xacml.Value, convertible bool) string {
	if !convertible || v.Type == xacml.Boolean {
		if normal, valid := properties.Convert(v, v.Type); valid && v.Type != xacml.Double {
			return normal
		}
	}
	return v.Text
}

// object is a JSON object whose members are already encoded.
type object = map[string]json.RawMessage

func encode[T any](value T) json.RawMessage {
	encoded, _ := json.Marshal(value) // Only texts, and what this function gave, are passed.
	return encoded
}

var (
	partNames  = map[string]string{xacml.AccessSubject: "subject", xacml.Action: "action", xacml.Resource: "resource", xacml.Environment: "context"}
	fieldNames = map[[2]string]string{
		{"subject", xacml.SubjectID}: "id", {"subject", properties.SubjectType}: "type", {"action", xacml.ActionID}: "name",
		{"resource", xacml.ResourceID}: "id", {"resource", properties.ResourceType}: "type",
	}
)

// inAuthZENForm leaves out the secrets, unless that is nil. Nested names keep their dots.
func inAuthZENForm(categories []xacml.Category, secrets *mask.Words) object {
	whole := object{"subject": encode(object{}), "action": encode(object{}), "resource": encode(object{}), "context": encode(object{})}
	for i := range categories {
		c := &categories[i]
		if part := partNames[c.ID]; part != "" {
			whole[part] = encode(partOf(part, c, secrets))
		}
	}
	return whole
}

func partOf(part string, c *xacml.Category, secrets *mask.Words) object {
	fields, rest, bags := object{}, object{}, map[string][]json.RawMessage{}
	for _, a := range c.Attributes {
		switch field := fieldNames[[2]string{part, a.ID}]; {
		case secrets != nil && secrets.Hides(c, a.ID):
		case field != "" && len(a.Values) > 0:
			fields[field] = encode(a.Values[0].Text)
		default:
			for _, v := range a.Values {
				bags[a.ID] = append(bags[a.ID], literalOf(v, a.Convertible))
			}
		}
	}
	for id, bag := range bags {
		if rest[id] = bag[0]; len(bag) > 1 {
			rest[id] = encode(bag)
		}
	}
	if part == "context" {
		return rest
	}
	fields["properties"] = encode(rest)
	return fields
}

// literalOf writes a number in few digits, since OPA would spell out an exponent.
func literalOf(v xacml.Value, convertible bool) json.RawMessage {
	text := textOf(v, convertible)
	if literal, is := (xacml.Value{Type: v.Type, Text: text}).JSONLiteral(); is && len(literal) < 40 {
		return json.RawMessage(literal)
	}
	return encode(text)
}

// asInput gives the request for Rego, where a number that went as text would sort above every other.
func (r *Request) asInput() ([]byte, error) {
	if r.input != nil {
		return r.input, nil
	}
	for _, c := range r.Categories {
		for _, a := range c.Attributes {
			for _, v := range a.Values {
				if (v.Type == xacml.Double || v.Type == xacml.Integer) && partNames[c.ID] != "" && literalOf(v, a.Convertible)[0] == '"' {
					return nil, webhook.Untried{Cause: fmt.Sprintf("the attribute %.80q is a number that is too long, or not finite", a.ID)}
				}
			}
		}
	}
	r.input = encode(inAuthZENForm(r.Categories, nil))
	return r.input, nil
}

// bodyFor adds a metric's id to an encoded request.
func bodyFor(request json.RawMessage, metric string) []byte {
	return slices.Concat(request[:len(request)-1], []byte(`,"metric":`), encode(metric), []byte("}"))
}
