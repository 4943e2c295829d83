package rego

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/open-policy-agent/opa/v1/ast"

	"riskgate/rego/internal/native"
	"riskgate/rego/internal/translate"
)

// shape is compiled Rego that holds nothing of any one policy's text.
type shape struct {
	once sync.Once
	// general takes any input whose attributes could be read.
	general *variant
	// faultless takes only an input with no fault in it. It saves the interpreter much, and native code too little to have one.
	faultless *variant
	err       error
	// wary also takes attributes that cannot be read. Few shapes meet one, so it is compiled only then.
	wary func() (*variant, error)
}

// variant is one translation of a shape. Either native or interpreted is set.
type variant struct {
	native      *native.Program
	interpreted *ast.Compiler
	// fallback says why the interpreter runs it although that was not asked for.
	fallback error
}

func (s *shape) variant(hasFault, hasUnreadable bool) (*variant, error) {
	switch {
	case hasUnreadable:
		return s.wary()
	case hasFault || s.faultless == nil:
		return s.general, nil
	}
	return s.faultless, nil
}

func (c *Compiler) compileVariant(rules []translate.Rule) (v *variant, err error) {
	v = &variant{}
	if !c.Interpret {
		compiled, err := compileRules(rules, ast.StageBuildRuleIndices)
		if err != nil {
			return nil, err
		}
		options := native.Options{Externals: builtins().find, Needs: make([][]native.Mask, len(rules))}
		for i, rule := range rules {
			for _, position := range rule.Needs {
				options.Needs[i] = append(options.Needs[i], maskOf(position))
			}
		}
		if v.native, v.fallback = native.Compile(compiled.Modules["xacml"], options); v.native != nil {
			return v, nil
		}
		c.fallbacks.Add(1)
	}
	forInterpreter(rules)
	v.interpreted, err = compileRules(rules)
	return v, err
}

// Fallbacks counts the pieces of Rego that were left to the interpreter because they could not be run natively.
func (c *Compiler) Fallbacks() int64 { return c.fallbacks.Load() }

// Fallback says why some of a program from Compile is such a piece, or gives nil.
func (p *Program) Fallback() error {
	err := p.code.shape.general.fallback
	for _, child := range p.children {
		if err == nil && child != nil {
			err = child.Fallback()
		}
	}
	return err
}

func moduleOf(rules []translate.Rule) *ast.Module {
	module := &ast.Module{Package: &ast.Package{Path: packagePath}}
	for _, rule := range rules {
		for branch := rule.Rule; branch != nil; branch = branch.Else {
			branch.Module = module
		}
		module.Rules = append(module.Rules, rule.Rule)
	}
	return module
}

var packagePath = ast.MustParseRef("data.xacml")

// compileRules lets OPA know of only the built-ins that the module calls,
// since it works out the type of each that it knows.
func compileRules(rules []translate.Rule, skipped ...ast.StageID) (*ast.Compiler, error) {
	module := moduleOf(rules)
	used := map[string]*ast.Builtin{ast.Equality.Name: ast.Equality}
	ast.WalkRefs(module, func(ref ast.Ref) bool {
		name := ref.String()
		if own := builtins().forOPA[name]; own != nil {
			used[name] = own.Decl
		} else if standard := ast.BuiltinMap[name]; standard != nil {
			used[name] = standard
		}
		return false
	})
	capabilities := &ast.Capabilities{Features: []string{ast.FeatureRegoV1}, Builtins: slices.Collect(maps.Values(used))}
	compiler := ast.NewCompiler().WithCapabilities(capabilities)
	// The policy's types are checked already. OPA would infer them again through
	// every nested array and object, in time that can grow exponentially.
	compiler.WithSkipStages(append(skipped, ast.StageCheckTypes, ast.StageBuildRequiredCapabilities, ast.StageBuildComprehensionIndices)...)
	if compiler.Compile(map[string]*ast.Module{"xacml": module}); compiler.Failed() {
		return nil, fmt.Errorf("compiling Rego: %w", compiler.Errors)
	}
	if len(compiler.Modules["xacml"].Rules) != len(rules) {
		return nil, errors.New("OPA changed the number of rules")
	}
	return compiler, nil
}
