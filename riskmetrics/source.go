package riskmetrics

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"riskgate/internal/catalog/properties"
	"riskgate/internal/catalog/vocabulary"
	"riskgate/internal/text/xmltree"
	"riskgate/internal/web/webhook"
	"riskgate/xacml"
)

// source is the attribute that a metric reads, with the risk where that is absent or fits nothing.
type source struct {
	category, id string
	otherwise    *float64
}

// source reads the attributes that metrics share. Where usualID is not empty, that is the default, in the environment.
func (r *reader) source(n *xmltree.Node, usualID string, more ...string) source {
	r.Attributes(n, append(more, "Category", "AttributeId", "Default")...)
	s := source{cmp.Or(n.Optional("Category"), "environment"), cmp.Or(n.Optional("AttributeId"), usualID), r.optionalNumber(n, "Default")}
	if usualID == "" {
		s.category, s.id = r.required(n, "Category"), r.required(n, "AttributeId")
	}
	// Either slip would leave the metric at its Default.
	if f, is := properties.FieldAt(s.category + "." + s.id); is {
		r.Fail(n, "the %s's %s is the AttributeId %s; for a property of that name, write Category=%q", f.Part, f.Name, f.AttributeID, f.Category)
	} else if n.Optional("AttributeId") == "" && usualID != "" && properties.Category(s.category) != xacml.Environment {
		r.Fail(n, "with a Category, <%s> needs an AttributeId too", n.Local)
	}
	if s.category = properties.Category(s.category); s.category != "" && !strings.Contains(s.category, ":") {
		r.Fail(n, "Category must be subject, action, resource, environment or a URI, not %.40q", s.category)
	} else if meant := vocabulary.CategoryMeant(s.category); meant != "" {
		r.Warn(n, "the category %.200q is not a standard one, so standard requests have no attributes in it; write %s", s.category, meant)
	}
	if meant := vocabulary.AttributeMeant("", s.id); meant != "" { // The names of fields are refused above.
		r.Warn(n, "the attribute %.200q is not a standard one, so standard requests lack it; write %s", s.id, meant)
	}
	return s
}

var errNoFit = errors.New("fits no case")

// notOfType is the error of a value that a metric cannot read. It names what was wanted, such as "a number".
type notOfType string

func (wanted notOfType) Error() string { return "cannot be read as " + string(wanted) }

// highest gives a metric of the highest risk among the attribute's values, or a failure
// if any cannot be read. riskOf gives errNoFit for one that takes the default.
func (s source) highest(riskOf func(r *Request, text string) (float64, error)) Metric {
	return MetricFunc(func(_ context.Context, r *Request) (highest float64, err error) {
		texts, err := r.values(s.category, s.id)
		if err != nil {
			return 0, err
		}
		if texts == nil {
			return s.defaultRisk(r, "is missing")
		}
		for _, text := range texts {
			risk, err := riskOf(r, text)
			if errors.Is(err, errNoFit) {
				risk, err = s.defaultRisk(r, err.Error())
			} else if wanted, is := errors.AsType[notOfType](err); is {
				err = r.unreadable(s.category, s.id, text, wanted)
			} else if err != nil && !errors.As(err, new(webhook.Untried)) {
				err = fmt.Errorf("the attribute %q %w", s.id, err)
			}
			if err != nil {
				return 0, err
			}
			highest = max(highest, risk)
		}
		return highest, nil
	})
}

func (s source) defaultRisk(r *Request, why string) (float64, error) {
	return r.takeDefault(s.otherwise, fmt.Sprintf("the attribute %q %s", s.id, why))
}

// cases reads Case elements into a table. keys gives those of one Value.
func cases[Key comparable](r *reader, n *xmltree.Node, keys func(value string) ([]Key, error)) map[Key]float64 {
	table := map[Key]float64{}
	for _, child := range r.leaves(n, "Case", "Value", "Risk") {
		risk := r.number(child, "Risk")
		found, err := keys(r.required(child, "Value"))
		if err != nil {
			r.Fail(child, "%v", err)
		} else if len(found) == 0 && child.Optional("Value") != "" {
			r.Fail(child, "Value lists nothing")
		}
		for _, key := range found {
			if _, repeated := table[key]; repeated {
				r.Fail(child, "there is already a case for %v", key)
			}
			table[key] = risk
		}
	}
	return table
}

func inTable[Key comparable](table map[Key]float64, key Key) (float64, error) {
	if risk, listed := table[key]; listed {
		return risk, nil
	}
	return 0, errNoFit
}

// words splits a list at spaces and commas.
func words(list string) []string { return strings.Fields(strings.ReplaceAll(list, ",", " ")) }
