package xpath

import (
	"math"
	"strconv"
	"strings"
)

type kind uint8

const (
	nodeSet kind = iota
	boolean
	number
	text
)

// value is one of XPath's four types. A boolean is the number 0 or 1.
type value struct {
	kind kind
	// nodes are in document order.
	nodes  []Node
	number float64
	text   string
}

func numberOf(n float64) value { return value{kind: number, number: n} }
func textOf(s string) value    { return value{kind: text, text: s} }

func truthOf(holds bool) value {
	if holds {
		return value{kind: boolean, number: 1}
	}
	return value{kind: boolean}
}

// focus is the context of an evaluation.
type focus struct {
	at             Node
	position, size int
	*budget
}

// term is a compiled expression. With no variables, its type is known beforehand.
type term struct {
	kind kind
	eval func(focus) value
}

func (v value) truth() bool {
	return len(v.nodes) > 0 || v.text != "" || v.number != 0 && !math.IsNaN(v.number)
}

func (c focus) textAt(n Node) string {
	s := n.text(func(bytes int) {
		c.spend(1)
		c.build(bytes)
	})
	c.spend(1 + len(s)/16) // For whatever will read it.
	return s
}

// text is the function string().
func (c focus) text(v value) string {
	switch {
	case v.kind == nodeSet && len(v.nodes) > 0:
		return c.textAt(v.nodes[0])
	case v.kind == boolean:
		return strconv.FormatBool(v.truth())
	case v.kind != number:
		c.spend(1 + len(v.text)/16)
		return v.text
	case v.number == 0:
		return "0"
	}
	return strings.Replace(strings.TrimPrefix(strconv.FormatFloat(v.number, 'f', -1, 64), "+"), "Inf", "Infinity", 1)
}

const whiteSpace = " \t\r\n"

// number is the function number(), which reads no exponent and no plus sign.
func (c focus) number(v value) float64 {
	if v.kind == number || v.kind == boolean {
		return v.number
	}
	s := strings.Trim(c.text(v), whiteSpace)
	n, err := strconv.ParseFloat(s, 64)
	if err != nil && !math.IsInf(n, 0) || strings.Trim(strings.TrimPrefix(s, "-"), "0123456789.") != "" {
		return math.NaN()
	}
	return n
}

// compare is section 3.4.
func (c focus) compare(operator string, a, b value) bool {
	c.spend(1)
	switch {
	case a.kind == nodeSet && b.kind == boolean:
		a = truthOf(a.truth())
	case b.kind == nodeSet && a.kind == boolean:
		b = truthOf(b.truth())
	case a.kind == nodeSet:
		return c.some(a, func(each value) bool { return c.compare(operator, each, b) })
	case b.kind == nodeSet:
		return c.some(b, func(each value) bool { return c.compare(operator, a, each) })
	}
	switch operator {
	case "<":
		return c.number(a) < c.number(b)
	case "<=":
		return c.number(a) <= c.number(b)
	case ">":
		return c.number(a) > c.number(b)
	case ">=":
		return c.number(a) >= c.number(b)
	}
	return c.equal(a, b) == (operator == "=")
}

func (c focus) some(v value, holds func(value) bool) bool {
	for _, n := range v.nodes {
		if holds(textOf(c.textAt(n))) {
			return true
		}
	}
	return false
}

func (c focus) equal(a, b value) bool {
	switch {
	case a.kind == boolean || b.kind == boolean:
		return a.truth() == b.truth()
	case a.kind == number || b.kind == number:
		return c.number(a) == c.number(b)
	}
	return a.text == b.text
}

var arithmetic = map[string]func(a, b float64) float64{
	"+": func(a, b float64) float64 { return a + b }, "-": func(a, b float64) float64 { return a - b },
	"*": func(a, b float64) float64 { return a * b }, "div": func(a, b float64) float64 { return a / b },
	"mod": math.Mod,
}

func binary(operator string, left, right term) term {
	if calculate := arithmetic[operator]; calculate != nil {
		return term{number, func(c focus) value { return numberOf(calculate(c.number(left.eval(c)), c.number(right.eval(c)))) }}
	}
	return term{boolean, func(c focus) value {
		switch operator {
		case "or":
			return truthOf(left.eval(c).truth() || right.eval(c).truth())
		case "and":
			return truthOf(left.eval(c).truth() && right.eval(c).truth())
		}
		return truthOf(c.compare(operator, left.eval(c), right.eval(c)))
	}}
}
