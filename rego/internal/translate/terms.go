package translate

import (
	"github.com/open-policy-agent/opa/v1/ast"

	"riskgate/xacml"
)

// Decision is the value of a rule or a policy, with extended Indeterminate (section 7.10).
type Decision string

// The decisions.
const (
	Permit          Decision = "Permit"
	Deny            Decision = "Deny"
	NotApplicable   Decision = "NotApplicable"
	IndeterminateP  Decision = "Indeterminate{P}"
	IndeterminateD  Decision = "Indeterminate{D}"
	IndeterminateDP Decision = "Indeterminate{DP}"
)

func (d Decision) term() *ast.Term { return ast.StringTerm(string(d)) }

// Effects gives the decision of an effect, and the one it becomes on an error.
func Effects(effect xacml.Decision) (sure, unsure Decision) {
	if effect == xacml.Permit {
		return Permit, IndeterminateP
	}
	return Deny, IndeterminateD
}

// The keys of outcomes, faults and duties.
var (
	KeyDecision = ast.StringTerm("decision")
	KeyCause    = ast.StringTerm("cause")
	KeyDuties   = ast.StringTerm("duties")

	KeyCode    = ast.StringTerm("code")
	KeyMessage = ast.StringTerm("message")
	KeyMissing = ast.StringTerm("missing")

	// KeyDuty is a duty's description: its kind, its id, and its assignments.
	KeyDuty = ast.StringTerm("duty")
	// KeyValues is the value or the bag of each of those assignments.
	KeyValues      = ast.StringTerm("values")
	KeyAdvice      = ast.StringTerm("advice")
	KeyObligation  = ast.StringTerm("obligation")
	KeyAssignments = ast.StringTerm("assignments")

	// An assignment and a missing attribute are both described by these.
	KeyAttribute = ast.StringTerm("attribute")
	KeyCategory  = ast.StringTerm("category")
	KeyIssuer    = ast.StringTerm("issuer")
	KeyType      = ast.StringTerm("type")
)

func outcome(d Decision, more ...[2]*ast.Term) *ast.Term {
	return ast.ObjectTerm(append(more, ast.Item(KeyDecision, d.term()))...)
}

func failed(d Decision, cause *ast.Term) *ast.Term { return outcome(d, ast.Item(KeyCause, cause)) }

// Fault gives the Rego value of an Indeterminate.
func Fault(status *xacml.Status) *ast.Term {
	fault := ast.NewObject(ast.Item(KeyCode, ast.StringTerm(string(status.Code))), ast.Item(KeyMessage, ast.StringTerm(status.Message)))
	if d := status.Missing; d != nil {
		fault.Insert(KeyMissing, describe(d.AttributeID, d.Category, d.Issuer, d.DataType))
	}
	return ast.NewTerm(fault)
}

func processingError(message string) *ast.Term {
	return Fault(&xacml.Status{Code: xacml.StatusProcessingError, Message: message})
}

func describe(attribute, category, issuer string, dataType xacml.DataType) *ast.Term {
	object := ast.NewObject(ast.Item(KeyAttribute, ast.StringTerm(attribute)), ast.Item(KeyType, ast.StringTerm(string(dataType))))
	if category != "" {
		object.Insert(KeyCategory, ast.StringTerm(category))
	}
	if issuer != "" {
		object.Insert(KeyIssuer, ast.StringTerm(issuer))
	}
	return ast.NewTerm(object)
}

// Value gives the Rego value of a normal form.
func Value(dataType xacml.DataType, normal string) *ast.Term {
	if dataType == xacml.Boolean {
		return ast.InternedTerm(normal == "true")
	}
	if dataType == xacml.Integer {
		return ast.NewTerm(ast.Number(normal))
	}
	return ast.StringTerm(normal)
}

// Form is how literals make up one Rego value.
type Form uint8

// The forms.
const (
	Single Form = iota
	Bag
	Set
)

// Term gives that value.
func (f Form) Term(literals []xacml.Literal) *ast.Term {
	terms := make([]*ast.Term, len(literals))
	for i, literal := range literals {
		terms[i] = Value(literal.DataType, literal.Normal)
	}
	switch f {
	case Bag:
		return ast.ArrayTerm(terms...)
	case Set:
		return ast.SetTerm(terms...)
	default:
		return terms[0]
	}
}
