// Package branches is the rule index that OPA uses for translated policies. A
// branch of an else chain costs OPA about as much when it fails as when it
// holds, and most branches are there for XACML rules whose targets cannot match,
// or for errors that have not happened. The index leaves those out; it never
// makes a branch hold.
package branches

import (
	"errors"

	"github.com/open-policy-agent/opa/v1/ast"

	"riskgate/rego/internal/translate"
)

// MostRules is how many XACML rules a Mask has room for.
const MostRules = 12

// Mask says which XACML rules may apply in one query, and which elements of the
// input are faults. It is the first element of the input.
type Mask uint64

const faultBits = 50

// RuleBit stands for the XACML rule at a position.
func RuleBit(position int) Mask { return 1 << position }

// FaultBit stands for a fault at a position of the input. Positions may share one.
func FaultBit(position int) Mask { return 1 << (MostRules + position%faultBits) }

// Term gives the mask as a Rego value.
func (m Mask) Term() *ast.Term { return ast.InternedTerm(int(m)) } //nolint:gosec // It has 62 bits.

// gate is what a branch needs in order to hold: all of rules, and one of faults
// unless that is empty.
type gate struct{ rules, faults Mask }

func (g gate) open(m Mask) bool { return m&g.rules == g.rules && (g.faults == 0 || m&g.faults != 0) }

// Install puts the index in a compiler that has compiled the rules, in that order.
func Install(compiler *ast.Compiler, compiled *ast.Module, rules []translate.Rule) error {
	a := analysis{ruleBits: map[ast.Var]Mask{}, faultsOf: map[ast.Var]Mask{}}
	if len(compiled.Rules) != len(rules) {
		return errors.New("OPA changed the number of rules")
	}
	for i, source := range rules {
		index := &ruleIndex{}
		for before, after := source.Rule, compiled.Rules[i]; before != nil; before, after = before.Else, after.Else {
			index.branches, index.gates = append(index.branches, after), append(index.gates, a.gateOf(before.Body))
			index.gated = index.gated || index.gates[len(index.gates)-1] != gate{}
		}
		a.learn(source)
		node := compiler.RuleTree.Find(compiled.Package.Path.Append(ast.StringTerm(string(source.Head.Name))))
		if node == nil {
			return errors.New("OPA lost the rule " + string(source.Head.Name))
		}
		node.Index = index
	}
	return nil
}

// analysis follows the rules in order; each refers only to earlier ones.
type analysis struct {
	ruleBits map[ast.Var]Mask
	// faultsOf holds the Rego rules that are a fault only where an input is.
	faultsOf map[ast.Var]Mask
}

func (a *analysis) learn(rule translate.Rule) {
	if position := len(a.ruleBits); rule.Origin.Rule != nil && position < MostRules {
		a.ruleBits[rule.Head.Name] = RuleBit(position)
	}
	var all Mask
	for branch := rule.Rule; branch != nil; branch = branch.Else {
		faults, known := a.faults(branch.Head.Value)
		if !known {
			return
		}
		all |= faults
	}
	a.faultsOf[rule.Head.Name] = all
}

// faults gives the inputs of which one must be a fault for a term to be.
func (a *analysis) faults(term *ast.Term) (inputs Mask, known bool) {
	switch v := term.Value.(type) {
	case ast.Boolean:
		return 0, true
	case ast.Var:
		inputs, known = a.faultsOf[v]
		return inputs, known
	case ast.Ref:
		if number, isNumber := v[len(v)-1].Value.(ast.Number); isNumber && len(v) == 2 && v[0].Equal(ast.InputRootDocument) {
			position, _ := number.Int()
			return FaultBit(position), true
		}
	}
	return 0, false
}

func (a *analysis) gateOf(body ast.Body) gate {
	var g gate
	for _, e := range body {
		if e.Negated || !e.IsCall() {
			continue
		}
		isFault := e.Operator().Equal(ast.IsObject.Ref())
		if !isFault && (!e.Operator().Equal(ast.Equal.Ref()) || !e.Operand(1).Equal(ast.InternedTerm(true))) {
			continue
		}
		// A XACML rule that cannot apply is false: neither true nor a fault.
		if name, isRule := e.Operand(0).Value.(ast.Var); isRule {
			g.rules |= a.ruleBits[name]
		}
		if faults, known := a.faults(e.Operand(0)); isFault && known {
			g.faults = faults
		}
	}
	return g
}

// ruleIndex is the ast.RuleIndex of one else chain, whose last branch has no gate.
type ruleIndex struct {
	branches []*ast.Rule
	gates    []gate
	gated    bool
}

func (*ruleIndex) Build([]*ast.Rule) bool { return true }

func (x *ruleIndex) AllRules(ast.ValueResolver) (*ast.IndexResult, error) {
	return resultOf(x.branches), nil
}

var maskRef = ast.InputRootRef.Append(ast.InternedTerm(0))

func (x *ruleIndex) Lookup(resolver ast.ValueResolver) (*ast.IndexResult, error) {
	if !x.gated {
		return resultOf(x.branches), nil
	}
	value, err := resolver.Resolve(maskRef)
	number, _ := value.(ast.Number)
	bits, isMask := number.Int64()
	if err != nil || !isMask {
		return nil, errors.Join(errors.New("the input has no mask"), err)
	}
	live := make([]*ast.Rule, 0, min(len(x.branches), 4))
	for i, g := range x.gates {
		if g.open(Mask(bits)) { //nolint:gosec // It is not negative.
			live = append(live, x.branches[i])
		}
	}
	return resultOf(live), nil
}

// resultOf takes from OPA's pool, because OPA puts what it is given there.
func resultOf(branches []*ast.Rule) *ast.IndexResult {
	result := ast.IndexResultPool.Get()
	otherwise := result.Else
	if clear(otherwise); otherwise == nil {
		otherwise = map[*ast.Rule][]*ast.Rule{}
	}
	if len(branches) > 1 {
		otherwise[branches[0]] = branches[1:]
	}
	*result = ast.IndexResult{Rules: append(result.Rules[:0], branches[0]), Else: otherwise, Kind: ast.SingleValue, OnlyGroundRefs: true}
	return result
}
