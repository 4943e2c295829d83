package rego_test

import (
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"
)

// This file is the reference evaluator. It follows the XACML 3.0 standard line
// by line, on a model of its own, and shares no code with the product.

// request maps an attribute, written "id/type", to its values.
type request map[string][]issued

type issued struct{ issuer, text string }

// status is the last word of a status code, or "" for no error.
type status string

const (
	missing    status = "missing-attribute"
	processing status = "processing-error"
)

// expr is a literal, a designator, a variable or a call.
type expr struct {
	kind     string // "value", "attribute", "variable", or the name of a function
	dataType string
	text     string // a literal's value, an attribute's or a variable's id, or the inner function of any-of
	issuer   string
	required bool
	args     []*expr
}

type match struct {
	function         string
	value, attribute *expr
}

type target [][][]match

type duty struct {
	id, on string
	advice bool
	values []*expr
}

// node is a rule, a policy or a policy set.
type node struct {
	kind, id, effect, algorithm string
	target                      target
	condition                   *expr
	variables                   []*expr
	children                    []*node
	duties                      []duty
	// referenced puts the node in a file of its own.
	referenced bool
}

type outcome struct {
	decision string
	status   status
	duties   []string
}

const (
	permit, deny, notApplicable = "Permit", "Deny", "NotApplicable"
	indP, indD, indDP           = "Indeterminate{P}", "Indeterminate{D}", "Indeterminate{DP}"
)

func (o outcome) indeterminate() bool { return strings.HasPrefix(o.decision, "Indeterminate") }

func unsure(effect string) string { return "Indeterminate{" + effect[:1] + "}" }

func boolean(b bool) ([]string, status) { return []string{strconv.FormatBool(b)}, "" }

// evaluate gives a single value as a slice of one.
func (e *expr) evaluate(r request) ([]string, status) {
	switch e.kind {
	case "value":
		return []string{e.text}, ""
	case "variable": // 7.8
		return e.args[0].evaluate(r)
	case "attribute": // 7.3.4 and 7.3.5
		var bag []string
		for _, v := range r[e.text+"/"+e.dataType] {
			if e.issuer == "" || e.issuer == v.issuer {
				bag = append(bag, v.text)
			}
		}
		if len(bag) == 0 && e.required {
			return nil, missing
		}
		return bag, ""
	case "and":
		return atLeast(len(e.args), e.args, r)
	case "or":
		return atLeast(1, e.args, r)
	case "n-of":
		count, err := e.args[0].evaluate(r)
		if err != "" {
			return nil, err
		}
		n, failed := strconv.Atoi(count[0])
		if failed != nil || n < 0 || n > len(e.args)-1 {
			return nil, processing
		}
		return atLeast(n, e.args[1:], r)
	}
	args := make([][]string, len(e.args))
	for i, arg := range e.args { // A.3: an Indeterminate argument makes the function Indeterminate.
		var err status
		if args[i], err = arg.evaluate(r); err != "" {
			return nil, err
		}
	}
	if e.kind == "any-of" {
		return anyOf(e.text, args[0][0], args[1])
	}
	return call(e.kind, args)
}

// atLeast is A.3.5.
func atLeast(n int, args []*expr, r request) ([]string, status) {
	trues, errors, first := 0, 0, status("")
	for _, arg := range args {
		value, err := arg.evaluate(r)
		switch {
		case err != "":
			if errors++; first == "" {
				first = err
			}
		case value[0] == "true":
			trues++
		}
	}
	if trues < n && trues+errors >= n {
		return nil, first
	}
	return boolean(trues >= n)
}

func anyOf(function, value string, bag []string) ([]string, status) {
	for _, member := range bag {
		if result, _ := call(function, [][]string{{value}, {member}}); result[0] == "true" {
			return boolean(true)
		}
	}
	return boolean(false)
}

func call(function string, args [][]string) ([]string, status) {
	number := func(i int) *big.Int { n, _ := new(big.Int).SetString(args[i][0], 10); return n }
	double := func(i int) float64 { f, _ := strconv.ParseFloat(args[i][0], 64); return f }
	switch function {
	case "not":
		return boolean(args[0][0] == "false")
	case "string-equal", "boolean-equal":
		return boolean(args[0][0] == args[1][0])
	case "string-equal-ignore-case":
		return boolean(strings.EqualFold(args[0][0], args[1][0]))
	case "string-starts-with":
		return boolean(strings.HasPrefix(args[1][0], args[0][0]))
	case "string-regexp-match": // The patterns that are drawn have no operators.
		return boolean(strings.Contains(args[1][0], args[0][0]))
	case "string-less-than":
		return boolean(args[0][0] < args[1][0])
	case "double-equal":
		return boolean(double(0) == double(1))
	case "integer-equal":
		return boolean(number(0).Cmp(number(1)) == 0)
	case "integer-less-than":
		return boolean(number(0).Cmp(number(1)) < 0)
	case "integer-add":
		return []string{new(big.Int).Add(number(0), number(1)).String()}, ""
	case "integer-divide":
		if number(1).Sign() == 0 {
			return nil, processing
		}
		return []string{new(big.Int).Quo(number(0), number(1)).String()}, ""
	case "string-one-and-only", "integer-one-and-only", "boolean-one-and-only":
		if len(args[0]) != 1 {
			return nil, processing
		}
		return args[0], ""
	case "string-bag":
		return slices.Concat(args...), ""
	case "string-bag-size":
		return []string{strconv.Itoa(len(args[0]))}, ""
	case "string-is-in":
		return boolean(slices.Contains(args[1], args[0][0]))
	case "string-at-least-one-member-of":
		return boolean(slices.ContainsFunc(args[0], func(v string) bool { return slices.Contains(args[1], v) }))
	}
	panic("no function " + function)
}

// matches is 7.6 and tables 1 to 3.
func (t target) matches(r request) (bool, status) {
	var failure status
	for _, anyOf := range t {
		matched, err := anyOfMatches(anyOf, r)
		if !matched && err == "" {
			return false, ""
		}
		if failure == "" {
			failure = err
		}
	}
	return failure == "", failure
}

func anyOfMatches(anyOf [][]match, r request) (bool, status) {
	var failure status
	for _, allOf := range anyOf {
		matched, err := allOfMatches(allOf, r)
		if matched {
			return true, ""
		}
		if failure == "" {
			failure = err
		}
	}
	return false, failure
}

func allOfMatches(allOf []match, r request) (bool, status) {
	var failure status
	for _, m := range allOf {
		bag, err := m.attribute.evaluate(r)
		if err != "" {
			if failure == "" {
				failure = err
			}
		} else if result, _ := anyOf(m.function, m.value.text, bag); result[0] == "false" {
			return false, ""
		}
	}
	return failure == "", failure
}

func (n *node) evaluate(r request) outcome {
	matched, err := n.target.matches(r)
	if !matched && err == "" {
		return outcome{decision: notApplicable}
	}
	if n.kind == "Rule" { // Table 4
		if err != "" {
			return outcome{decision: unsure(n.effect), status: err}
		}
		if n.condition != nil {
			value, err := n.condition.evaluate(r)
			if err != "" {
				return outcome{decision: unsure(n.effect), status: err}
			}
			if value[0] == "false" {
				return outcome{decision: notApplicable}
			}
		}
		return n.withDuties(outcome{decision: n.effect}, r)
	}
	combined := n.combine(r)
	switch { // Tables 5 to 7
	case err == "":
		return n.withDuties(combined, r)
	case combined.decision == notApplicable:
		return combined
	case combined.indeterminate():
		return outcome{decision: combined.decision, status: err}
	}
	return outcome{decision: unsure(combined.decision), status: err}
}

// withDuties is 7.18.
func (n *node) withDuties(o outcome, r request) outcome {
	o.duties = slices.Clone(o.duties)
	for _, d := range n.duties {
		if d.on != o.decision {
			continue
		}
		var values []string
		for _, e := range d.values {
			more, err := e.evaluate(r)
			if err != "" {
				return outcome{decision: unsure(o.decision), status: err}
			}
			values = append(values, more...)
		}
		o.duties = append(o.duties, describeDuty(d.advice, d.id, values))
	}
	return o
}

func describeDuty(advice bool, id string, values []string) string {
	return fmt.Sprintf("%t %s %q", advice, id, values)
}
