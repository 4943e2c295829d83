package rego

import (
	"errors"
	"fmt"
	"sync"

	"github.com/open-policy-agent/opa/v1/topdown"

	"riskgate/rego/internal/native"
	"riskgate/rego/internal/translate"
	"riskgate/xacml"
)

const (
	childrenBuiltin = "xacml_children"
	targetsBuiltin  = "xacml_targets"
)

// builtin is a function in Go that the Rego calls. An error from it halts the query.
type builtin struct {
	name  string
	arity int
	body  func(*evaluation, []*native.Value) (*native.Value, error)
}

// builtinTable numbers the built-ins, and has them in the form that OPA's interpreter takes. Each
// query is handed them, which keeps them out of the global table of a program that also uses OPA.
type builtinTable struct {
	all     []builtin
	numbers map[string]int
	forOPA  map[string]*topdown.Builtin
}

// table is set once, by builtins. It cannot be a plain variable, since its functions refer to it in turn.
var (
	tableOnce sync.Once
	table     builtinTable
)

func builtins() *builtinTable {
	tableOnce.Do(func() {
		table = builtinTable{numbers: map[string]int{}, forOPA: map[string]*topdown.Builtin{}}
		table.add(childrenBuiltin, 1, (*evaluation).children)
		table.add(variableBuiltin, 1, (*evaluation).variable)
		table.add(undefinedBuiltin, 1, (*evaluation).undefined)
		table.add(targetsBuiltin, 0, (*evaluation).targets)
		table.add(translate.FetchBuiltin, 2, (*evaluation).fetch)
		table.add(translate.CustomBuiltin, 2, (*evaluation).callCustom)
		for _, f := range xacml.Functions() {
			table.addFunction(f)
		}
	})
	return &table
}

func (t *builtinTable) add(name string, arity int, body func(*evaluation, []*native.Value) (*native.Value, error)) {
	b := builtin{name, arity, body}
	t.numbers[name], t.forOPA[name], t.all = len(t.all), b.forOPA(), append(t.all, b)
}

func (t *builtinTable) find(name string) (number, arity int, found bool) {
	number, found = t.numbers[name]
	return number, t.all[number].arity, found
}

// Call implements native.Host.
func (e *evaluation) Call(number int, args []*native.Value) (*native.Value, error) {
	return builtins().all[number].body(e, args)
}

func (t *builtinTable) addFunction(f xacml.Function) {
	name := translate.BuiltinName(f)
	switch {
	case f.HigherOrder():
		t.add(name, 2, func(e *evaluation, args []*native.Value) (*native.Value, error) {
			return e.callHigherOrder(f, stringOf(args[0]), e.operandsOf(elements(args[1])))
		})
	case f.Arity() < 0:
		t.add(name, 1, func(e *evaluation, args []*native.Value) (*native.Value, error) {
			return e.call(f, e.operandsOf(elements(args[0])))
		})
	default:
		t.add(name, f.Arity(), func(e *evaluation, args []*native.Value) (*native.Value, error) {
			return e.call(f, e.operandsOf(args))
		})
	}
}

// callCustom is translate.CustomBuiltin.
func (e *evaluation) callCustom(args []*native.Value) (*native.Value, error) {
	f, known := e.scope.FunctionNamed(stringOf(args[0]))
	if !known {
		return nil, fmt.Errorf("unknown function %q", stringOf(args[0]))
	}
	return e.call(f, e.operandsOf(elements(args[1])))
}

// binding is a higher-order function with the one that it applies. bags has a bit for each argument that is a bag, and one above those.
type binding struct {
	outer xacml.Function
	inner string
	bags  uint64
}

// mostBindings bounds those that an evaluation keeps from one decision to the next.
const mostBindings = 256

func (e *evaluation) callHigherOrder(f xacml.Function, innerName string, args []xacml.Operand) (*native.Value, error) {
	key := binding{f, innerName, 1}
	for _, arg := range args {
		if key.bags <<= 1; arg.IsBag {
			key.bags++
		}
	}
	fits := len(args) < 64
	if bound, known := e.bindings[key]; known && fits {
		return e.call(bound, args)
	}
	inner, known := e.scope.FunctionNamed(innerName)
	if !known {
		return nil, fmt.Errorf("%s: unknown function %q", f.Name(), innerName)
	}
	bags := make([]bool, len(args))
	for i, arg := range args {
		bags[i] = arg.IsBag
	}
	bound, err := f.Bind(inner, bags)
	if err != nil {
		return nil, err
	}
	// Another engine may have another added function of the same name.
	if fits && !inner.IsCustom() && len(e.bindings) < mostBindings {
		e.bindings[key] = bound
	}
	return e.call(bound, args)
}

// mostBuilt bounds what functions give in one decision, since it may all stay alive. A value in a bag also takes termBytes.
const mostBuilt, termBytes = 64 << 20, 56

func (e *evaluation) call(f xacml.Function, args []xacml.Operand) (*native.Value, error) {
	if e.expired() {
		return nil, xacml.ErrExpired
	}
	result, err := f.Call(&e.scope, args)
	// The Rego looks for a fault only from a function that says it can fail.
	if status, failed := errors.AsType[*xacml.Status](err); failed && f.CanFail() {
		return faultOf(status), nil
	}
	if err != nil {
		return nil, err
	}
	e.built += len(result.Text)
	for _, text := range result.Bag {
		e.built += termBytes + len(text)
	}
	if e.built > mostBuilt {
		return nil, fmt.Errorf("%s: the functions of one decision may give %d MiB in all", f.Name(), mostBuilt>>20)
	}
	if result.IsBag {
		return e.bagOf(f.Result().DataType, result.Bag), nil
	}
	return e.valueOf(f.Result().DataType, result.Text), nil
}
