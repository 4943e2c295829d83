// Package native runs Rego that OPA has parsed, checked and compiled, as Go closures over numbered slots.
// It knows Rego, and nothing of XACML. It covers complete rules with else, unification, negation, iteration
// over arrays and sets, array comprehensions and some built-ins. Compile refuses the rest, for OPA's interpreter to run.
package native

import (
	"errors"
	"fmt"

	"riskgate/internal/machine/arena"
)

// Host is the program that embeds the Rego.
type Host interface {
	// Call runs the built-in that Options.Externals gave a number. An error halts the query. The host must not keep args.
	Call(builtin int, args []*Value) (*Value, error)
	// Cancelled is asked at every query and every step of an iteration.
	Cancelled() bool
}

// ErrCancelled is the error of a query that its host has stopped.
var ErrCancelled = errors.New("the query was cancelled")

// Machine runs queries, one at a time. A built-in may run further ones on it. The values that it makes are good until Reset.
type Machine struct {
	Host Host

	values arena.Arena[Value]
	items  arena.Arena[*Value]
	frames arena.Arena[frame]
	// pending is a stack with the members of the comprehensions under way.
	pending []*Value
}

// frame is the state of one query.
type frame struct {
	*Machine
	input []*Value
	// slots has the value of each rule that has been worked out, and then the local variables.
	slots []*Value
	live  Mask
	// err is the first error. Once it is set, no built-in is called and the result is thrown away.
	err error
}

func (f *frame) halt(err error) *Value {
	if f.err == nil {
		f.err = err
	}
	return nil
}

// Reset takes back the memory of all the values that the machine has made.
func (m *Machine) Reset() {
	m.values.Reset()
	m.items.Reset()
	m.frames.Reset()
	clear(m.pending[:cap(m.pending)])
}

// Items gives room for the members of an array.
func (m *Machine) Items(count int) []*Value { return m.items.Take(count) }

// Scalar makes a string or a number.
func (m *Machine) Scalar(kind Kind, text string) *Value {
	v := &m.values.Take(1)[0]
	v.Kind, v.Text = kind, text
	return v
}

// Array makes one that keeps the slice.
func (m *Machine) Array(items []*Value) *Value {
	v := &m.values.Take(1)[0]
	v.Kind, v.Items = Array, items
	return v
}

// Run gives the value of a rule, for an input document that is an array. It leaves out the branches that need more than live has.
func (m *Machine) Run(p *Program, rule string, input []*Value, live Mask) (*Value, error) {
	r := p.rules[rule]
	if r == nil {
		return nil, fmt.Errorf("the Rego has no rule %s", rule)
	}
	if m.Host.Cancelled() {
		return nil, ErrCancelled
	}
	f := &m.frames.Take(1)[0]
	f.Machine, f.input, f.slots, f.live = m, input, m.items.Take(p.slots), live
	if result := r.value(f); f.err == nil {
		return result, nil
	}
	return nil, f.err
}
