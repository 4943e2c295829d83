package rego

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"sync"

	"github.com/open-policy-agent/opa/v1/ast"

	"riskgate/rego/internal/branches"
	"riskgate/rego/internal/translate"
	"riskgate/xacml"
)

// Compiler compiles policies. Its zero value is ready, and it is safe for
// concurrent use. Programs that are linked together must come from one Compiler.
type Compiler struct {
	shapes     interned[[sha256.Size]byte, shape]
	attributes interned[xacml.Designator, attribute]
}

// shape is compiled Rego that holds nothing of any one policy's text.
type shape struct {
	once     sync.Once
	compiled *ast.Compiler
	err      error
}

// code is a shape with the input that makes it one policy.
type code struct {
	shape  *shape
	inputs []input
}

// input is one element of a shape's input array: a constant or an attribute.
type input struct {
	constant  *ast.Term
	attribute *attribute
	one       bool
}

// binder lifts everything particular to a policy out of its Rego.
type binder struct {
	compiler *Compiler
	inputs   []input
}

func (b *binder) add(in input) *ast.Term {
	b.inputs = append(b.inputs, in)
	return ast.RefTerm(ast.InputRootDocument, ast.InternedTerm(len(b.inputs)-1))
}

func (b *binder) Constant(value *ast.Term) *ast.Term { return b.add(input{constant: value}) }

func (b *binder) Slot(slot translate.Slot) *ast.Term {
	return b.add(input{attribute: b.compiler.attribute(slot.Designator), one: slot.One})
}

func (*binder) Children(stop *ast.Term) *ast.Term { return translate.Call(childrenBuiltin, stop) }

func (*binder) Targets() *ast.Term { return translate.Call(targetsBuiltin) }

func (c *Compiler) attribute(d xacml.Designator) *attribute {
	return c.attributes.get(d, func() *attribute { return newAttribute(d) })
}

// compile gives the code for the rules that write makes.
func (c *Compiler) compile(write func(translate.Binder) []translate.Rule) (code, error) {
	// The first element of the input is the branches.Mask.
	b := &binder{compiler: c, inputs: []input{{constant: ast.InternedNullTerm}}}
	rules := write(b)
	module := &ast.Module{Package: &ast.Package{Path: packagePath}}
	module.SetRegoVersion(ast.RegoV1)
	for _, rule := range rules {
		for r := rule.Rule; r != nil; r = r.Else {
			r.Module = module
		}
		module.Rules = append(module.Rules, rule.Rule)
	}
	text, err := module.AppendText(make([]byte, 0, 2048))
	if err != nil {
		return code{}, fmt.Errorf("writing Rego: %w", err)
	}
	s := c.shapes.get(sha256.Sum256(text), func() *shape { return new(shape) })
	s.once.Do(func() { s.compiled, s.err = compileModule(module, rules) })
	return code{s, slices.Clone(b.inputs)}, s.err
}

var packagePath = ast.MustParseRef("data.xacml")

// compileModule lets OPA know of only the built-ins that the module calls,
// since it works out the type of each that it knows.
func compileModule(module *ast.Module, rules []translate.Rule) (*ast.Compiler, error) {
	used := map[string]*ast.Builtin{ast.Equality.Name: ast.Equality}
	ast.WalkRefs(module, func(ref ast.Ref) bool {
		name := ref.String()
		if own := builtins()[name]; own != nil {
			used[name] = own.Decl
		} else if standard := ast.BuiltinMap[name]; standard != nil {
			used[name] = standard
		}
		return false
	})
	capabilities := &ast.Capabilities{Features: []string{ast.FeatureRegoV1}}
	compiler := ast.NewCompiler().WithCapabilities(capabilities).WithBuiltins(used)
	// The policy's types are checked already. OPA would infer them again through
	// every nested array and object, in time that can grow exponentially.
	compiler.WithSkipStages(ast.StageCheckTypes, ast.StageBuildRequiredCapabilities, ast.StageBuildComprehensionIndices, ast.StageBuildRuleIndices)
	if compiler.Compile(map[string]*ast.Module{"xacml": module}); compiler.Failed() {
		return nil, fmt.Errorf("compiling Rego: %w", compiler.Errors)
	}
	return compiler, branches.Install(compiler, compiler.Modules["xacml"], rules)
}
