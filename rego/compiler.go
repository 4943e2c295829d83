package rego

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"

	"riskgate/rego/internal/native"
	"riskgate/rego/internal/translate"
	"riskgate/xacml"
)

// Compiler compiles policies. Its zero value is ready, and it is safe for
// concurrent use. Programs that are linked together must come from one Compiler.
type Compiler struct {
	// Deferred reports whether an attribute is to be got by Attributes.Fetch, and
	// only if evaluation reaches it. It may be nil, and must not change.
	Deferred func(xacml.Designator) bool

	// Interpret has OPA's interpreter run all the Rego. It must not change.
	Interpret bool

	templates  interned[[sha256.Size]byte, template]
	shapes     interned[[sha256.Size]byte, shape]
	attributes interned[xacml.Designator, attribute]
	ruleNeeds  interned[[sha256.Size]byte, []needs]
	constants  recentConstants
	serials    atomic.Uint64
	fallbacks  atomic.Int64
}

// template is what the policies of one outline share. Outlines that differ only in their attributes share a shape in turn.
type template struct {
	once   sync.Once
	shape  *shape
	inputs []input
	blanks []blank
	err    error
}

// code is a template with the values that make it one policy.
type code struct {
	*template
	// values has one for each blank.
	values    []*native.Value
	variables *variables
}

// compilePolicy gives the code of a policy without its children. shared is nil unless it is to get its variables from there.
func (c *Compiler) compilePolicy(policy *xacml.Policy, rulesApart bool, shared *variables) (code, error) {
	o := newOutliner("policy", shared)
	outline := o.policy(policy, rulesApart)
	return c.compile(o, shared, func(options translate.Options) []translate.Rule {
		options.RulesApart = rulesApart
		return translate.Policy(outline, options)
	})
}

// compileValues gives the code whose result is the array of the values of some expressions.
func (c *Compiler) compileValues(expressions []xacml.Expression, shared *variables) (code, error) {
	o := newOutliner("values", shared)
	outline := outlineAll(o, expressions, o.expression)
	return c.compile(o, shared, func(options translate.Options) []translate.Rule { return translate.Values(outline, options) })
}

// translation writes the Rego of an outline.
type translation func(translate.Options) []translate.Rule

func (c *Compiler) compile(o *outliner, shared *variables, write translation) (code, error) {
	defer outliners.Put(o)
	t := c.templates.get(sha256.Sum256(o.key), func() *template { return new(template) })
	t.once.Do(func() {
		t.err = errors.New("internal error: compiling a policy like this one has failed") // This stays after a panic.
		t.err = c.makeTemplate(t, o.sharesVariables, write)
	})
	if t.err != nil {
		return code{}, t.err
	}
	values := make([]*native.Value, len(t.blanks))
	for i, b := range t.blanks {
		values[i] = c.fill(b, o, shared)
	}
	return code{t, values, shared}, nil
}

func (c *Compiler) fill(b blank, o *outliner, shared *variables) *native.Value {
	if b.isVariable {
		return &native.Value{Kind: native.Number, Text: strconv.Itoa(shared.numberOf(o.variables[b.numbers[0]]))}
	}
	literals := make([]xacml.Literal, 0, 4)
	for _, number := range b.numbers {
		literals = append(literals, o.literals[number])
	}
	return c.constants.get(b.form, literals)
}

func (c *Compiler) makeTemplate(t *template, sharesVariables bool, write translation) error {
	translated := func(options translate.Options) ([]translate.Rule, *binder) {
		b := c.newBinder(sharesVariables)
		options.Binder, options.Deferred = b, c.Deferred
		return write(options), b
	}
	variantWith := func(options translate.Options) (*variant, error) {
		rules, _ := translated(options)
		return c.compileVariant(rules)
	}
	general, b := translated(translate.Options{})
	text, err := moduleOf(general).AppendText(make([]byte, 0, 2048))
	if err != nil {
		return fmt.Errorf("writing Rego: %w", err)
	}
	s := c.shapes.get(sha256.Sum256(text), func() *shape { return new(shape) })
	s.once.Do(func() {
		s.wary = sync.OnceValues(func() (*variant, error) { return variantWith(translate.Options{Wary: true}) })
		if s.general, s.err = c.compileVariant(general); s.err == nil && c.Interpret {
			s.faultless, s.err = variantWith(translate.Options{Faultless: true})
		}
	})
	t.shape, t.inputs, t.blanks = s, slices.Clone(b.inputs), slices.Clone(b.blanks)
	return s.err
}

func (c *Compiler) attribute(d xacml.Designator) *attribute {
	return c.attributes.get(d, func() *attribute {
		a := newAttribute(d)
		a.serial = c.serials.Add(1)
		return a
	})
}
