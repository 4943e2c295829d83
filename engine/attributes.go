package engine

import (
	"fmt"
	"time"

	"riskgate/xacml"
)

// attributes is the context handler of one decision: it gives the policies the
// request's attributes, and supplies those that the request lacks.
type attributes struct {
	categories []xacml.Category
	now        time.Time
}

// Bag implements rego.Attributes.
func (a *attributes) Bag(d *xacml.Designator) ([]string, *xacml.Status) {
	for i := range a.categories {
		if category := &a.categories[i]; category.ID == d.Category {
			if bag, failure := bagOf(category.Attributes, d); bag != nil || failure != nil {
				return bag, failure
			}
		}
	}
	return a.clock(d), nil
}

// bagOf is section 7.3.4: the id and the type must be the same, and the issuer
// too if the designator names one.
func bagOf(all []xacml.Attribute, d *xacml.Designator) (bag []string, failure *xacml.Status) {
	for i := range all {
		attribute := &all[i]
		if attribute.ID != d.AttributeID || d.Issuer != "" && attribute.Issuer != d.Issuer {
			continue
		}
		for _, value := range attribute.Values {
			if value.Type != d.DataType {
				continue
			}
			normal, err := value.Normal()
			if err != nil {
				return nil, &xacml.Status{Code: xacml.StatusSyntaxError, Message: fmt.Sprintf("attribute %q: %v", d.AttributeID, err)}
			}
			if bag == nil {
				bag = make([]string, 0, len(attribute.Values))
			}
			bag = append(bag, normal)
		}
	}
	return bag, nil
}

// clock supplies the current time, in UTC (appendix B.7).
func (a *attributes) clock(d *xacml.Designator) []string {
	var layout string
	switch {
	case d.Category != xacml.Environment || d.Issuer != "":
		return nil
	case d.AttributeID == xacml.CurrentTime && d.DataType == xacml.Time:
		layout = "15:04:05.999999999Z"
	case d.AttributeID == xacml.CurrentDate && d.DataType == xacml.Date:
		layout = "2006-01-02Z"
	case d.AttributeID == xacml.CurrentDateTime && d.DataType == xacml.DateTime:
		layout = time.RFC3339Nano
	default:
		return nil
	}
	return []string{a.now.UTC().Format(layout)}
}
