package engine

import (
	"slices"
	"strings"

	"riskgate/xacml"
)

// survey is what the engine needs to know of a policy file besides its program.
type survey struct {
	references []nestedReference
	// height is how deep policies nest in the file itself.
	height int
	// actions are the action ids that the file names.
	actions []string
	// legacyXPath is set where the file has XPath that reads the whole request.
	legacyXPath bool
	// ids says how the file uses the subject's id and the resource's, by catalog.Kind.
	ids [2]idUse
}

// idUse says how policies use an id.
type idUse struct {
	// named are the ids that targets compare it with.
	named []string
	// otherwise is set where it is used in any other way.
	otherwise bool
}

func (s *survey) useOf(e xacml.Expression) *idUse {
	for kind, names := range identity {
		if d, is := e.(xacml.Designator); is && d.Category == names.category && d.AttributeID == names.id {
			return &s.ids[kind]
		}
	}
	return nil
}

// nestedReference is a reference, and how many policy sets of its file enclose it.
type nestedReference struct {
	*xacml.Reference
	depth int
}

type surveyor struct {
	survey
	variables map[*xacml.Variable]mention
}

// mention is what an expression is made of, as far as action ids go.
type mention struct {
	// action is set where its value comes from the action id.
	action bool
	// literals are the texts that its value is, or is a bag of.
	literals []string
}

func surveyOf(p *xacml.Policy) survey {
	s := &surveyor{variables: map[*xacml.Variable]mention{}}
	s.policy(p, 1)
	slices.Sort(s.actions)
	s.actions = slices.Clip(slices.Compact(s.actions))
	return s.survey
}

func (s *surveyor) policy(p *xacml.Policy, depth int) {
	s.height = max(s.height, depth)
	s.parts(p.Target, nil, p.Duties)
	for _, rule := range p.Rules {
		s.parts(rule.Target, rule.Condition, rule.Duties)
	}
	for _, child := range p.Children {
		if child.Reference != nil {
			s.references = append(s.references, nestedReference{child.Reference, depth})
		} else {
			s.policy(child.Policy, depth+1)
		}
	}
}

func (s *surveyor) parts(target xacml.Target, condition xacml.Expression, duties []xacml.DutyExpression) {
	for _, anyOf := range target {
		for _, allOf := range anyOf {
			for _, m := range allOf {
				if use := s.useOf(m.Attribute); use != nil && m.Function.Name() == "string-equal" {
					use.named = append(use.named, m.Value.Normal)
				} else {
					s.call(m.Function.Name(), m.Value, m.Attribute)
				}
			}
		}
	}
	s.expression(condition)
	for _, duty := range duties {
		for _, a := range duty.Assignments {
			s.expression(a.Expression)
		}
	}
}

func (s *surveyor) expression(e xacml.Expression) mention {
	switch e := e.(type) {
	case xacml.Literal:
		if e.DataType == xacml.XPathExpression {
			s.legacyXPath = s.legacyXPath || strings.Contains(xacml.ValueOf(e.DataType, e.Normal).XPath.Category, ":context")
		}
		return mention{literals: []string{e.Normal}}
	case xacml.Designator:
		if use := s.useOf(e); use != nil {
			use.otherwise = true
		}
		return mention{action: e.Category == xacml.Action && e.AttributeID == xacml.ActionID}
	case *xacml.Variable:
		m, done := s.variables[e]
		if !done {
			m = s.expression(e.Expression)
			s.variables[e] = m
		}
		return m
	case *xacml.Apply:
		if e.Inner != nil {
			return s.call(e.Inner.Name(), e.Args...)
		}
		return s.call(e.Function.Name(), e.Args...)
	}
	return mention{}
}

// call notes the literals that a function compares with the action id.
func (s *surveyor) call(function string, args ...xacml.Expression) mention {
	s.legacyXPath = s.legacyXPath || strings.HasPrefix(function, "legacy-xpath")
	var all mention
	for _, arg := range args {
		m := s.expression(arg)
		all.action = all.action || m.action
		if len(all.literals) < mostLiterals {
			all.literals = append(all.literals, m.literals...)
		}
	}
	_, family, _ := strings.Cut(function, "-")
	switch family {
	case "bag", "union", "one-and-only", "normalize-space", "normalize-to-lower-case", "from-string", "from-anyURI":
		return all
	case "equal", "equal-ignore-case", "is-in", "subset", "set-equals", "at-least-one-member-of", "intersection":
		if all.action {
			s.actions = append(s.actions, all.literals...)
		}
	}
	return mention{}
}

// mostLiterals stops unions of variables from doubling a list at each step.
const mostLiterals = 10_000
