package rego

import "riskgate/rego/internal/native"

// query gives the value of one rule of a program's own Rego.
func (e *evaluation) query(p *Program, rule string) (*native.Value, error) {
	return e.run(p, p.code, rule)
}

func (e *evaluation) run(p *Program, c code, rule string) (result *native.Value, err error) {
	possible := e.possibleRules(p)
	input, hasFault := e.inputOf(c, possible)
	compiled, err := c.shape.variant(hasFault, e.unreadable != nil)
	if err != nil {
		return nil, err
	}
	outer, outerPolicy, outerShared := e.current, e.scope.Policy, e.shared
	e.current, e.scope.Policy, e.shared = p, p.owner, c.variables
	if compiled.native != nil {
		result, err = e.machine.Run(compiled.native, rule, input, possible)
	} else {
		result, err = e.interpret(compiled.interpreted, rule, input, possible)
	}
	e.current, e.scope.Policy, e.shared = outer, outerPolicy, outerShared
	return result, err
}

// possibleRules gives those of a policy's own rules whose targets the index cannot rule out.
func (e *evaluation) possibleRules(p *Program) (possible native.Mask) {
	if p.ruleNeeds != nil {
		for i, needs := range *p.ruleNeeds {
			if !needs.Fail(e) {
				possible |= maskOf(i)
			}
		}
	}
	return possible
}

func (e *evaluation) inputOf(c code, possible native.Mask) (input []*native.Value, hasFault bool) {
	input = e.machine.Items(len(c.inputs))
	for i := range c.inputs {
		switch in := &c.inputs[i]; {
		case in.constant != nil:
			input[i] = in.constant
		case in.attribute == nil:
			input[i] = c.values[in.blank]
		case !in.always && in.users&possible == 0:
			input[i] = native.NullValue // Every branch that reads it is left out.
		default:
			var isFault bool
			input[i], isFault = e.slot(in.attribute, in.one)
			hasFault = hasFault || isFault
		}
	}
	return input, hasFault
}

// Cancelled implements native.Host and topdown.Cancel. They ask at every step, which is too often to read the clock.
func (e *evaluation) Cancelled() bool {
	e.steps++
	return e.steps%256 == 0 && e.expired()
}
