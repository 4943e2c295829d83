package xacml

import (
	"strings"

	"riskgate/internal/xmltree"
	"riskgate/xacml/internal/function"
	"riskgate/xacml/internal/regex"
)

// checkCall checks a call against its function's signature, and binds a
// higher-order function to the one it applies.
func (r *policyReader) checkCall(n *xmltree.Node, operands []*xmltree.Node, a *Apply, types []Type) bool {
	called := a.Function
	if called.HigherOrder() {
		if a.Inner == nil {
			r.fail(n, "the first argument of %s must be a <Function>", called.Name())
			return false
		}
		bags := make([]bool, len(types))
		for i := range types {
			bags[i], types[i].Bag = types[i].Bag, false
		}
		bound, err := called.Bind(*a.Inner, bags)
		if err != nil {
			r.fail(n, "%s: %v", called.Name(), err)
			return false
		}
		a.Function, called = bound, *a.Inner
	}
	if def := called.def; !def.Takes(len(types)) {
		least, quantity := len(def.Params), ""
		if def.Variadic {
			least, quantity = least-1, "at least "
		}
		r.fail(n, "%s takes %s%d argument(s), not %d", def.Name, quantity, least, len(types))
		return false
	}
	if !r.checkArguments(operands, called, types) {
		return false
	}
	if len(a.Args) > 0 {
		r.compilePatterns(operands[0], called, a.Args[0])
	}
	return true
}

func (r *policyReader) checkArguments(operands []*xmltree.Node, f Function, types []Type) bool {
	ok := true
	for i, got := range types {
		if want := typeOf(f.def.Param(i)); got != want {
			r.fail(operands[i], "argument %d of %s must be %s, not %s%s", i+1, f.Name(), article(want), article(got), conversionHint(got, want))
			ok = false
		}
	}
	return ok
}

func article(t Type) string {
	if name := t.String(); strings.ContainsAny(name[:1], "aeiox") {
		return "an " + name
	}
	return "a " + t.String()
}

// conversionHint names the function that turns one type into another.
func conversionHint(got, want Type) string {
	from, to := got.DataType.Name(), want.DataType.Name()
	var candidates []string
	switch {
	case got.Bag && !want.Bag:
		candidates = []string{from + "-one-and-only"}
	case want.Bag && !got.Bag:
		candidates = []string{from + "-bag"}
	case !got.Bag:
		candidates = []string{to + "-from-" + from, from + "-to-" + to}
	}
	for _, name := range candidates {
		if function.ByName(name) != nil {
			return "; wrap it in " + name
		}
	}
	return ""
}

const mostPatternBytes = 128 << 20

// compilePatterns compiles the regular expressions that are written out in the
// first argument of f, so that a bad one is found now and a good one is ready.
func (r *policyReader) compilePatterns(n *xmltree.Node, f Function, first Expression) {
	if !f.def.TakesPattern() {
		return
	}
	switch e := first.(type) {
	case Literal:
		if r.current.patterns[e.Normal] != nil || r.patternBytes > mostPatternBytes {
			return
		}
		pattern, err := regex.Compile(e.Normal)
		if err != nil {
			r.fail(n, "%s: %.80q is %v", f.Name(), e.Normal, err)
			return
		}
		if r.patternBytes += pattern.Size; r.patternBytes > mostPatternBytes {
			r.fail(n, "the regular expressions of this file need more than %d MiB; use smaller counts and classes", mostPatternBytes>>20)
		}
		if r.current.patterns == nil {
			r.current.patterns = map[string]*regex.Pattern{}
		}
		r.current.patterns[e.Normal] = pattern
	case *Variable:
		r.compilePatterns(n, f, e.Expression)
	case *Apply:
		if e.Function.Name() == "string-bag" {
			for _, arg := range e.Args {
				r.compilePatterns(n, f, arg)
			}
		}
	}
}
