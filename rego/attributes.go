package rego

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"riskgate/rego/internal/index"
	"riskgate/rego/internal/native"
	"riskgate/rego/internal/translate"
	"riskgate/xacml"
)

// Attributes is where an evaluation gets attribute values.
type Attributes interface {
	// Bag gives the normal forms of the values that a designator names. An
	// attribute that is absent is an empty bag. A failure is the result of the
	// whole decision, unless no rule that evaluation reaches depends on the attribute.
	Bag(d *xacml.Designator) ([]string, *xacml.Status)
	// Fetch is Bag for an attribute that the Compiler defers. A failure to get it
	// makes just the designator Indeterminate. One with syntax-error, which means a value
	// that cannot be read, counts as a failure of Bag does.
	Fetch(ctx context.Context, d *xacml.Designator) ([]string, *xacml.Status)
}

// attribute is a designator. All policies that name it share one.
type attribute struct {
	xacml.Designator
	// absent is the fault of an empty bag, where one is not allowed. Requests
	// often lack attributes that only other rules use, so it is made just once.
	absent func() *native.Value
	// plain is set where a value is its own key.
	plain bool
	// serial tells it from the other attributes of its Compiler.
	serial uint64
}

func newAttribute(d xacml.Designator) *attribute {
	return &attribute{Designator: d, plain: translate.SameAsText(d.DataType), absent: sync.OnceValue(func() *native.Value {
		if !d.MustBePresent {
			return notOne(&d, 0)
		}
		return faultOf(&xacml.Status{
			Code: xacml.StatusMissingAttribute, Missing: &d,
			Message: fmt.Sprintf("the %s attribute %q of category %q must be present", d.DataType.Name(), d.AttributeID, d.Category),
		})
	})}
}

func notOne(d *xacml.Designator, count int) *native.Value {
	return faultOf(&xacml.Status{
		Code:    xacml.StatusProcessingError,
		Message: fmt.Sprintf("%s-one-and-only: the attribute %q has %d values, not one", d.DataType.Name(), d.AttributeID, count),
	})
}

// reading is an attribute's values in one evaluation, in each form that has
// been asked for.
type reading struct {
	attribute *attribute
	values    []string
	// fault is set where the attribute cannot be read, or must be present and is not.
	fault        *native.Value
	bag, one     *native.Value
	keys, folded []string
}

// mostSearchedReadings is how many are quicker to search than to look up. Only the later ones are in readingOf.
const mostSearchedReadings = 16

func (e *evaluation) read(a *attribute) *reading {
	for i := range min(len(e.readings), mostSearchedReadings) {
		if e.readings[i].attribute == a {
			return &e.readings[i]
		}
	}
	if at, done := e.readingOf[a]; done {
		return &e.readings[at]
	}
	r := reading{attribute: a}
	var failure *xacml.Status
	if r.values, failure = e.input.Attributes.Bag(&a.Designator); failure != nil {
		r.fault = e.noteUnreadable(a.Designator, failure)
	} else if len(r.values) == 0 && a.MustBePresent {
		r.fault = a.absent()
	}
	if len(e.readings) >= mostSearchedReadings {
		e.readingOf[a] = len(e.readings)
	}
	e.readings = append(e.readings, r)
	return &e.readings[len(e.readings)-1]
}

// slot gives the Rego value of an attribute: its bag, or its one value.
func (e *evaluation) slot(a *attribute, one bool) (term *native.Value, isFault bool) {
	r := e.read(a)
	switch {
	case r.fault != nil:
		return r.fault, true
	case !one:
		if r.bag == nil {
			r.bag = e.bagOf(a.DataType, r.values)
		}
		return r.bag, false
	case r.one != nil:
	case len(r.values) == 1:
		r.one = e.valueOf(a.DataType, r.values[0])
	case len(r.values) == 0:
		r.one = a.absent()
	default:
		r.one = notOne(&a.Designator, len(r.values))
	}
	return r.one, len(r.values) != 1
}

// fetch is translate.FetchBuiltin.
func (e *evaluation) fetch(args []*native.Value) (*native.Value, error) {
	d := designatorOf(args[0])
	d.MustBePresent = args[1] == native.True
	values, failure := e.input.Attributes.Fetch(e.Context, &d)
	switch {
	case e.expired():
		return nil, xacml.ErrExpired
	case failure != nil && failure.Code == xacml.StatusSyntaxError:
		return e.noteUnreadable(d, failure), nil
	case failure != nil:
		return faultOf(failure), nil
	case len(values) == 0 && d.MustBePresent:
		return newAttribute(d).absent(), nil
	}
	return e.bagOf(d.DataType, values), nil
}

// Keys implements index.Keys.
func (e *evaluation) Keys(probe index.Probe[*attribute]) ([]string, bool) {
	r := e.read(probe.Attribute)
	if r.fault != nil {
		return nil, false
	}
	keys := &r.keys
	if probe.Fold {
		keys = &r.folded
	} else if len(r.values) == 1 && probe.Attribute.plain {
		return r.values, true
	}
	if *keys == nil {
		*keys = e.texts.Take(len(r.values))
		for i, value := range r.values {
			(*keys)[i] = keyOf(probe, value)
		}
		slices.Sort(*keys)
		*keys = slices.Compact(*keys)
	}
	return *keys, true
}

var lowerCase, _ = xacml.FunctionNamed("string-normalize-to-lower-case")

func keyOf(probe index.Probe[*attribute], normal string) string {
	if probe.Fold {
		lower, _ := lowerCase.Call(nil, []xacml.Operand{{Text: normal}}) // It cannot fail.
		return lower.Text
	}
	if probe.Attribute.plain {
		return normal
	}
	return probe.Attribute.DataType.Key(normal)
}
