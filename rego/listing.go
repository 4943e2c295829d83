package rego

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/format"

	"riskgate/rego/internal/translate"
	"riskgate/xacml"
)

const listingHeader = `# XACML policies as Rego. The decision is data.xacml.result.
#
# Indeterminate is a value: an object with a "code" and a "message". Functions
# named xacml_... are Riskgate's Go built-ins.
package xacml
`

// Listing writes a linked program, after any others that may be joined to it, as one readable Rego module. It is the general
// Rego that Evaluate runs, but with constants in place, every rule inside its policy,
// and children named instead of found through the index.
func (p *Program) Listing(others ...*Program) ([]byte, error) {
	l := newListing()
	for _, program := range append(others, p) {
		if _, err := l.write(program); err != nil {
			return nil, err
		}
	}
	return l.text(), nil
}

type listing struct {
	legend, body bytes.Buffer
	prefixes     map[*Program]string
	slots        map[translate.Slot]*ast.Term
	taken        map[string]bool
}

func newListing() *listing {
	return &listing{prefixes: map[*Program]string{}, slots: map[translate.Slot]*ast.Term{}, taken: map[string]bool{}}
}

func (l *listing) text() []byte {
	text := []byte(listingHeader)
	if l.legend.Len() > 0 {
		text = fmt.Appendf(text, "\n# The input:\n%s", l.legend.Bytes())
	}
	return append(text, l.body.Bytes()...)
}

// write adds a program after its children, unless it is there already, and
// gives the prefix of its rules.
func (l *listing) write(p *Program) (string, error) {
	if prefix, done := l.prefixes[p]; done {
		return prefix, nil
	}
	b := &listingBinder{listing: l}
	for _, child := range p.children {
		if child == nil {
			return "", fmt.Errorf("the references of policy %q are not linked", p.policy.ID)
		}
		if p.policy.IsSet {
			prefix, err := l.write(child)
			if err != nil {
				return "", err
			}
			b.children = append(b.children, prefix)
		}
	}
	prefix := l.heading(p)
	l.prefixes[p] = prefix
	for _, rule := range translate.Policy(p.policy, translate.Options{Binder: b, Prefix: prefix}) {
		if err := l.rule(rule); err != nil {
			return "", err
		}
	}
	return prefix, nil
}

// heading writes the comment that opens a policy. Like every comment, it quotes
// what comes from the policy, so that no line break in an id can end it.
func (l *listing) heading(p *Program) (prefix string) {
	if p.owner == nil {
		fmt.Fprintf(&l.body, "\n# ---- The root policies, combined by %s\n", p.policy.Algorithm)
		return ""
	}
	kind := "Policy"
	if p.policy.IsSet {
		kind = "PolicySet"
	}
	fmt.Fprintf(&l.body, "\n# ---- %s %q, version %s, %s\n# From %q\n", kind, p.policy.ID, p.policy.Version, p.policy.Algorithm, p.policy.Position)
	return "policy_" + strconv.Itoa(len(l.prefixes)+1) + "_"
}

func (l *listing) rule(rule translate.Rule) error {
	module := moduleOf([]translate.Rule{rule})
	// The formatter lays code out by the rows that it stood on.
	row := 1
	place := func(n ast.Node, rows int) { row += rows; n.SetLoc(&ast.Location{Row: row, Col: 1}) }
	for branch := rule.Rule; branch != nil; branch = branch.Else {
		place(branch, 1)
		place(branch.Head, 0)
		for _, e := range branch.Body {
			place(e, 1)
		}
	}
	text, err := format.AstWithOpts(module, format.Opts{RegoVersion: ast.RegoV1})
	if err != nil {
		return fmt.Errorf("formatting Rego: %w", err)
	}
	l.body.WriteByte('\n')
	if r := rule.Origin.Rule; r != nil {
		fmt.Fprintf(&l.body, "# Rule %q: whether it gives %s\n", r.ID, r.Effect)
	}
	if v := rule.Origin.Variable; v != nil {
		fmt.Fprintf(&l.body, "# Variable %q\n", v.ID)
	}
	_, text, _ = bytes.Cut(text, []byte("\n\n")) // The package clause.
	// Without the semicolon, a line that starts with a negative number would be
	// read as a subtraction from the line before.
	l.body.WriteString(strings.NewReplacer("}\n\nelse ", "} else ", "{\n\t-", "{\n\t-", "\n\t-", ";\n\t-").Replace(string(text)))
	return nil
}

type listingBinder struct {
	*listing
	children []string
}

func (*listingBinder) Constant(value *ast.Term) *ast.Term { return value }

func (*listingBinder) Literals(form translate.Form, literals ...xacml.Literal) *ast.Term {
	return form.Term(literals)
}

func (*listingBinder) Variable(*xacml.Variable) *ast.Term { return nil }

func (b *listingBinder) Children(*ast.Term) *ast.Term { return b.each(translate.Result) }

func (b *listingBinder) Targets() *ast.Term { return b.each(translate.Target) }

func (b *listingBinder) each(rule string) *ast.Term {
	terms := make([]*ast.Term, len(b.children))
	for i, prefix := range b.children {
		terms[i] = ast.VarTerm(prefix + rule)
	}
	// Given the bare array, OPA's type check would refuse the branches that these
	// particular children can never take.
	return ast.ArrayConcat.Call(ast.ArrayTerm(terms...), ast.ArrayTerm())
}

func (b *listingBinder) Slot(slot translate.Slot, _ int) *ast.Term {
	if b.slots[slot] == nil {
		b.slots[slot] = ast.RefTerm(ast.InputRootDocument, ast.StringTerm(b.nameSlot(slot)))
	}
	return b.slots[slot]
}

func (l *listing) nameSlot(slot translate.Slot) string {
	category, attribute := categoryWord(slot.Category), lastWord(slot.AttributeID)
	base, what := category+"_"+strings.TrimPrefix(attribute, category+"_"), "the bag of %s values"
	if slot.One {
		base, what = "one_"+base, "the one %s value"
	}
	name := base
	for n := 2; l.taken[name]; n++ {
		name = base + "_" + strconv.Itoa(n)
	}
	l.taken[name] = true

	fmt.Fprintf(&l.legend, "#   input.%s: "+what+" of %q\n#     in %q", name, lastWord(string(slot.DataType)), slot.AttributeID, slot.Category)
	if slot.Issuer != "" {
		fmt.Fprintf(&l.legend, ", issued by %q", slot.Issuer)
	}
	if slot.MustBePresent {
		l.legend.WriteString(", which must be present")
	}
	l.legend.WriteByte('\n')
	return name
}

var notNameLike = regexp.MustCompile(`^[^A-Za-z]+|[^A-Za-z0-9]+`)

// lastWord makes a Rego name of the last part of an identifier.
func lastWord(id string) string {
	word := notNameLike.ReplaceAllString(id[strings.LastIndexAny(id, ":/#")+1:], "_")
	return cmp.Or(strings.TrimSuffix(word, "_"), "x")
}

func categoryWord(id string) string {
	if id == xacml.AccessSubject {
		return "subject"
	}
	return lastWord(id)
}
