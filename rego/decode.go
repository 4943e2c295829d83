package rego

import (
	"fmt"

	"github.com/open-policy-agent/opa/v1/ast"

	"riskgate/rego/internal/translate"
	"riskgate/xacml"
)

// The functions here read the values that package translate describes. A value
// of another form means a fault in this program; they panic, and Evaluate turns
// that into Indeterminate.

func stringOf(term *ast.Term) string {
	if term == nil {
		return ""
	}
	switch v := term.Value.(type) {
	case ast.String:
		return string(v)
	case ast.Number:
		return string(v)
	case ast.Boolean:
		return v.String()
	}
	panic(fmt.Sprintf("a single value was expected, not %s", ast.ValueName(term.Value)))
}

func elements(term *ast.Term) []*ast.Term {
	if term == nil {
		return nil
	}
	array, isArray := term.Value.(*ast.Array)
	if !isArray {
		panic(fmt.Sprintf("an array was expected, not %s", ast.ValueName(term.Value)))
	}
	all := make([]*ast.Term, array.Len())
	for i := range all {
		all[i] = array.Elem(i)
	}
	return all
}

func operandOf(term *ast.Term) xacml.Operand {
	array, isBag := term.Value.(*ast.Array)
	if !isBag {
		return xacml.Operand{Text: stringOf(term)}
	}
	bag := make([]string, array.Len())
	for i := range bag {
		bag[i] = stringOf(array.Elem(i))
	}
	return xacml.Operand{Bag: bag, IsBag: true}
}

func operandsOf(terms []*ast.Term) []xacml.Operand {
	operands := make([]xacml.Operand, len(terms))
	for i, term := range terms {
		operands[i] = operandOf(term)
	}
	return operands
}

func decisionOf(outcome *ast.Term) xacml.Decision {
	switch d := translate.Decision(stringOf(outcome.Get(translate.KeyDecision))); d {
	case translate.Permit:
		return xacml.Permit
	case translate.Deny:
		return xacml.Deny
	case translate.NotApplicable:
		return xacml.NotApplicable
	case translate.IndeterminateD, translate.IndeterminateP, translate.IndeterminateDP:
	}
	return xacml.Indeterminate
}

func resultOf(outcome *ast.Term) xacml.Result {
	result := xacml.Result{Decision: decisionOf(outcome)}
	if result.Decision == xacml.Indeterminate {
		result.Status = statusOf(outcome.Get(translate.KeyCause))
	}
	for _, duty := range elements(outcome.Get(translate.KeyDuties)) {
		description := duty.Get(translate.KeyDuty)
		assignments := assignmentsOf(description.Get(translate.KeyAssignments), duty.Get(translate.KeyValues))
		if id := description.Get(translate.KeyAdvice); id != nil {
			result.Advice = append(result.Advice, xacml.Duty{ID: stringOf(id), Assignments: assignments})
		} else {
			id = description.Get(translate.KeyObligation)
			result.Obligations = append(result.Obligations, xacml.Duty{ID: stringOf(id), Assignments: assignments})
		}
	}
	return result
}

// assignmentsIn counts them without building any.
func assignmentsIn(outcome *ast.Term) (count int) {
	for _, duty := range elements(outcome.Get(translate.KeyDuties)) {
		for _, value := range elements(duty.Get(translate.KeyValues)) {
			if bag, isBag := value.Value.(*ast.Array); isBag {
				count += bag.Len()
			} else {
				count++
			}
		}
	}
	return count
}

func statusOf(fault *ast.Term) *xacml.Status {
	status := &xacml.Status{
		Code: xacml.StatusCode(stringOf(fault.Get(translate.KeyCode))), Message: stringOf(fault.Get(translate.KeyMessage)),
	}
	if missing := fault.Get(translate.KeyMissing); missing != nil {
		d := designatorOf(missing)
		d.MustBePresent, status.Missing = true, &d
	}
	return status
}

func designatorOf(described *ast.Term) xacml.Designator {
	return xacml.Designator{
		AttributeID: stringOf(described.Get(translate.KeyAttribute)), Category: stringOf(described.Get(translate.KeyCategory)),
		Issuer: stringOf(described.Get(translate.KeyIssuer)), DataType: xacml.DataType(stringOf(described.Get(translate.KeyType))),
	}
}

// assignmentsOf gives one assignment for each value, so a bag gives any number.
func assignmentsOf(described, values *ast.Term) []xacml.Assignment {
	var assignments []xacml.Assignment
	operands := operandsOf(elements(values))
	for i, description := range elements(described) {
		d, texts := designatorOf(description), operands[i].Bag
		if !operands[i].IsBag {
			texts = []string{operands[i].Text}
		}
		for _, text := range texts {
			assignments = append(assignments, xacml.Assignment{
				AttributeID: d.AttributeID, Category: d.Category, Issuer: d.Issuer, Value: xacml.ValueOf(d.DataType, text),
			})
		}
	}
	return assignments
}
