package rego

import (
	"errors"
	"strconv"

	"riskgate/rego/internal/native"
	"riskgate/rego/internal/translate"
	"riskgate/xacml"
)

const variableBuiltin = "xacml_variable"

// variables are those of a policy whose rules are compiled apart. Each is
// compiled once and evaluated once a decision, however many rules use it.
type variables struct {
	numbers map[*xacml.Variable]int
	sources []*xacml.Variable
	codes   []code
}

func (shared *variables) numberOf(v *xacml.Variable) int {
	number, known := shared.numbers[v]
	if !known {
		if shared.numbers == nil {
			shared.numbers = map[*xacml.Variable]int{}
		}
		number = len(shared.sources)
		shared.numbers[v], shared.sources = number, append(shared.sources, v)
	}
	return number
}

// compileVariables compiles the variables that have been referred to, and those
// that they refer to in turn.
func (c *Compiler) compileVariables(shared *variables) error {
	for len(shared.codes) < len(shared.sources) {
		definition := []xacml.Expression{shared.sources[len(shared.codes)].Expression}
		compiled, err := c.compileValues(definition, shared)
		if err != nil {
			return err
		}
		shared.codes = append(shared.codes, compiled)
	}
	return nil
}

// variable is variableBuiltin.
func (e *evaluation) variable(args []*native.Value) (*native.Value, error) {
	at, err := strconv.Atoi(args[0].Text)
	if err != nil {
		return nil, errors.New("internal error: a variable has no number")
	}
	v := e.shared.sources[at]
	if e.values[v] == nil {
		values, err := e.run(e.current, e.shared.codes[at], translate.Result)
		if err != nil {
			return nil, err
		}
		e.values[v] = elements(values)[0]
	}
	return e.values[v], nil
}
