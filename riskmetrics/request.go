package riskmetrics

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"riskgate/internal/catalog/mask"
	"riskgate/internal/catalog/properties"
	"riskgate/internal/web/webhook"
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
	// Source, if set, is asked for a resource's attribute that Categories lack. Sourced lists those that it has.
	Source  func(attributeID string) ([]xacml.Attribute, error)
	Sourced []string

	// supplied are the attributes that Source has given, if only as absent.
	supplied []string
	// defaulted is why the metric that is being measured took its default.
	defaulted string
	// input is Categories as JSON, once a metric has needed that.
	input   []byte
	secrets *mask.Words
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

// values is Texts, but does not take an object for an absent attribute.
func (r *Request) values(category, id string) ([]string, error) {
	if category == xacml.Resource {
		if err := r.supply(id); err != nil {
			return nil, err
		}
	}
	if slices.ContainsFunc(attributesIn(r.Categories, category), func(a xacml.Attribute) bool { return a.ID == id && a.Object }) {
		return nil, webhook.Untried{Cause: fmt.Sprintf("the attribute %q is an object, which cannot be read as a value", id)}
	}
	return r.Texts(category, id), nil
}

// supply adds some of the resource's attributes from Source. No fallback covers its failure, since a caller can cause one by the id.
func (r *Request) supply(ids ...string) error {
	at := slices.IndexFunc(r.Categories, func(c xacml.Category) bool { return c.ID == xacml.Resource })
	for _, id := range ids {
		if at < 0 || !slices.Contains(r.Sourced, id) || slices.Contains(r.supplied, id) ||
			slices.ContainsFunc(r.Categories[at].Attributes, func(a xacml.Attribute) bool { return a.ID == id }) {
			continue
		}
		found, err := r.Source(id)
		if err != nil {
			return webhook.Untried{Cause: err.Error()}
		}
		r.Categories, r.supplied, r.input = slices.Clone(r.Categories), append(r.supplied, id), nil
		r.Categories[at].Attributes = slices.Concat(r.Categories[at].Attributes, found)
	}
	return nil
}

// takeDefault gives a metric's Default, and notes why.
func (r *Request) takeDefault(risk *float64, why string) (float64, error) {
	if risk == nil {
		return 0, errors.New(why + ", and there is no Default")
	}
	r.defaulted = why
	return *risk, nil
}

func attributesIn(categories []xacml.Category, id string) []xacml.Attribute {
	if at := slices.IndexFunc(categories, func(c xacml.Category) bool { return c.ID == id }); at >= 0 {
		return categories[at].Attributes
	}
	return nil
}

// unreadable is a failure that no fallback covers, or a caller could choose that in place of the true risk.
func (r *Request) unreadable(category, id, text string, wanted notOfType) error {
	value := fmt.Sprintf("the value %.60q, which", text)
	if r.secrets != nil && r.secrets.Hides(&xacml.Category{Attributes: attributesIn(r.Categories, category)}, id) {
		value = "a value that"
	}
	return webhook.Untried{Cause: fmt.Sprintf("the attribute %q has %s %v", id, value, wanted)}
}

// textOf spells a typed value, and a boolean of YAML, in its one normal way.
func textOf(v xacml.Value, convertible bool) string {
	if !convertible || v.Type == xacml.Boolean {
		if normal, err := properties.Convert(v, v.Type); err == nil && v.Type != xacml.Double {
			return normal
		}
	}
	return v.Text
}
