package rego

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/metrics"
	"github.com/open-policy-agent/opa/v1/topdown"
	"github.com/open-policy-agent/opa/v1/types"

	"riskgate/rego/internal/native"
	"riskgate/rego/internal/translate"
)

// This file runs Rego on OPA's own interpreter. That is the oracle for package native, and runs whatever that cannot.

const answer = ast.Var("answer")

// No policy reads OPA's clock, so it need not be read for them.
var anyTime = time.Unix(1, 0)

func queryFor(rule string) ast.Body {
	return ast.NewBody(ast.Equality.Expr(ast.NewTerm(packagePath.Append(ast.StringTerm(rule))), ast.NewTerm(answer)))
}

// undefinedBuiltin halts the query.
const undefinedBuiltin = "xacml_undefined"

func (*evaluation) undefined(args []*native.Value) (*native.Value, error) {
	return nil, fmt.Errorf("internal error: the Rego rule %s is undefined", stringOf(args[0]))
}

// forInterpreter says in Rego the two things that package native does by itself. A branch needs the flag of its
// XACML rule, in the input's first element. And an undefined rule is an error, since a caller's "not" would take it for false.
func forInterpreter(rules []translate.Rule) {
	for _, rule := range rules {
		var last *ast.Rule
		branch := rule.Rule
		for _, position := range rule.Needs {
			if position != translate.NoRule {
				flag := ast.RefTerm(ast.InputRootDocument, ast.InternedTerm(0), ast.InternedTerm(position))
				branch.Body = ast.NewBody(append(ast.Body{ast.NewExpr(flag)}, branch.Body...)...)
			}
			last, branch = branch, branch.Else
		}
		last.Else = last.Copy()
		last.Else.Head.Value = translate.Call(undefinedBuiltin, ast.StringTerm(string(rule.Head.Name)))
	}
}

func (e *evaluation) interpret(compiled *ast.Compiler, rule string, input []*native.Value, possible native.Mask) (*native.Value, error) {
	terms := make([]*ast.Term, len(input))
	for i, v := range input {
		terms[i] = v.Term()
	}
	flags := make([]*ast.Term, mostInlineRules)
	for position := range flags {
		flags[position] = ast.InternedTerm(possible&maskOf(position) != 0)
	}
	terms[0] = ast.ArrayTerm(flags...)
	var result *ast.Term
	err := topdown.NewQuery(queryFor(rule)).
		WithCompiler(compiled).
		WithInput(ast.ArrayTerm(terms...)).
		WithBuiltins(builtins().forOPA).
		WithStrictBuiltinErrors(true).
		WithEarlyExit(false).
		WithIndexing(false).
		WithMetrics(metrics.NoOp()).
		WithTime(anyTime).
		WithCancel(e).
		Iter(e, func(bindings topdown.QueryResult) error {
			result = bindings[answer]
			return nil
		})
	if err != nil {
		return nil, err
	}
	if result == nil {
		return nil, errors.New("internal error: the policy's Rego is undefined")
	}
	return native.ValueOf(result), nil
}

// forOPA makes every error halt the query. OPA would otherwise take the call as undefined, and go on to the next branch.
func (b builtin) forOPA() *topdown.Builtin {
	return &topdown.Builtin{
		Decl: &ast.Builtin{Name: b.name, Decl: types.NewFunction(slices.Repeat([]types.Type{types.A}, b.arity), types.A)},
		Func: func(call topdown.BuiltinContext, operands []*ast.Term, yield func(*ast.Term) error) error {
			e, ok := call.Context.(*evaluation)
			if !ok {
				return topdown.Halt{Err: fmt.Errorf("%s was called outside an evaluation", b.name)}
			}
			args := e.machine.Items(b.arity)
			for i := range args {
				args[i] = native.ValueOf(operands[i])
			}
			result, err := b.body(e, args)
			if err == nil {
				err = yield(result.Term())
			}
			if _, halts := errors.AsType[topdown.Halt](err); err != nil && !halts {
				return topdown.Halt{Err: err}
			}
			return err
		},
	}
}

// Cancel implements topdown.Cancel. Only the deadline and the context cancel.
func (*evaluation) Cancel() {}
