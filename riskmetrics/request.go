package riskmetrics

import (
	"context"
	"time"

	"riskgate/internal/properties"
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
		if normal, valid, _ := properties.Convert(v, v.Type); valid && v.Type != xacml.Double {
			return normal
		}
	}
	return v.Text
}
