package translate

import (
	"github.com/open-policy-agent/opa/v1/ast"

	"riskgate/xacml"
)

// Values translates expressions on their own, for shared variables and explanations. Result
// is the array of their values.
func Values(expressions []xacml.Expression, options Options) []Rule {
	t := newTranslator(options)
	terms := make([]*ast.Term, len(expressions))
	for i, e := range expressions {
		terms[i] = t.total(t.expression(e))
	}
	t.define(Result, Origin{}, chain{{value: ast.ArrayTerm(terms...)}})
	return t.rules
}
