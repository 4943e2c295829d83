package query

import (
	"encoding/json"
	"strconv"
	"time"

	"riskgate/api"
	"riskgate/internal/catalog/filter"
	"riskgate/xacml"
)

// Cerbos gives a formula that has passed filter.Check in the format of Cerbos's query plans.
func Cerbos(f *filter.Formula) api.Filter {
	switch f {
	case filter.True:
		return api.Filter{Kind: api.AlwaysAllowed}
	case filter.False:
		return api.Filter{Kind: api.AlwaysDenied}
	}
	return api.Filter{Kind: api.Conditional, Condition: new(inCerbos(clauseOf(f)))}
}

func expression(o operator, operands ...api.Operand) api.Operand {
	return api.Operand{Expression: &api.Expression{Operator: string(o), Operands: operands}}
}

var null = api.Operand{Value: json.RawMessage("null")}

func inCerbos(c clause) api.Operand {
	made := unguarded(c)
	if c.negated {
		made = expression("not", made)
	}
	if c.present == nil {
		return made
	}
	var parts []api.Operand
	for _, term := range c.present {
		parts = append(parts, expression(ne, variable(term), null))
	}
	return expression(and, append(parts, made)...)
}

func unguarded(c clause) api.Operand {
	switch c.operator {
	case and, or:
		parts := make([]api.Operand, len(c.parts))
		for i, part := range c.parts {
			parts[i] = inCerbos(part)
		}
		return expression(c.operator, parts...)
	case isNull, notNull:
		return expression(either(c.operator == isNull, eq, ne), variable(c.left.Term), null)
	case in:
		return inList(c)
	case exists:
		return someMember(c)
	default:
		return expression(c.operator, operandOf(c.left), operandOf(c.right))
	}
}

func inList(c clause) api.Operand {
	if !isTimestamp(c.left.Kind) {
		return expression(in, variable(c.left.Term), list(c.left.Kind, c.values))
	}
	parts := make([]api.Operand, len(c.values))
	for i, value := range c.values {
		parts[i] = unguarded(comparison(eq, c.left.Term, value))
	}
	return expression(or, parts...)
}

// someMember uses the forms that most adapters take, where it can.
func someMember(c clause) api.Operand {
	array, body := variable(c.left.Term), c.parts[0]
	switch onMember := body.left.Term == c.right.Term && !body.negated; {
	case body.operator == always:
		return expression(gt, expression("size", array), api.Operand{Value: json.RawMessage("0")})
	case onMember && body.operator == in:
		return expression("hasIntersection", array, list(c.left.Kind, body.values))
	case onMember && body.operator == eq && body.right.Role == filter.Constant:
		return expression("hasIntersection", array, list(c.left.Kind, []filter.Value{body.right.Value}))
	}
	return expression(exists, array, expression("lambda", inCerbos(body), variable(c.right.Term)))
}

func variable(term filter.Term) api.Operand {
	name := "request.resource.attr." + term.Attribute
	switch {
	case term.Role == filter.Member:
		name = term.Attribute
	case term.Attribute == xacml.ResourceID:
		name = "request.resource.id"
	case term.Role == filter.Size:
		return expression("size", api.Operand{Variable: name})
	}
	return api.Operand{Variable: name}
}

func isTimestamp(kind filter.Kind) bool { return kind == filter.Date || kind == filter.DateTime }

func operandOf(o filter.Operand) api.Operand {
	made := variable(o.Term)
	if o.Role == filter.Constant {
		made = api.Operand{Value: appendJSON(nil, o.Kind, o.Value)}
	}
	if isTimestamp(o.Kind) {
		return expression("timestamp", made)
	}
	return made
}

func list(kind filter.Kind, values []filter.Value) api.Operand {
	var text []byte
	for _, value := range values {
		text = appendJSON(append(text, ','), kind, value)
	}
	text[0] = '['
	return api.Operand{Value: append(text, ']')}
}

const clockLayout = "15:04:05.999999"

func formatted(value filter.Value, layout string) string {
	return time.UnixMicro(value.Whole).UTC().Format(layout)
}

func appendJSON(to []byte, kind filter.Kind, value filter.Value) []byte {
	text := value.Text
	switch kind {
	case filter.Integer:
		return strconv.AppendInt(to, value.Whole, 10)
	case filter.Double:
		return strconv.AppendFloat(to, value.Real, 'g', -1, 64)
	case filter.Boolean:
		return strconv.AppendBool(to, value.Whole == 1)
	case filter.Date, filter.DateTime:
		text = formatted(value, time.RFC3339Nano)
	case filter.Time:
		text = formatted(value, clockLayout)
	case filter.Text, filter.Other:
	}
	quoted, _ := json.Marshal(text) // A string always encodes.
	return append(to, quoted...)
}
