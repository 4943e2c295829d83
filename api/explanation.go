package api

import (
	"fmt"
	"strings"
)

// Explanations is the answer of POST /v1/explain: one for each decision asked for.
type Explanations struct {
	Explanations []Explanation `json:"explanations"`
}

// Explanation says why one decision came out as it did.
type Explanation struct {
	Decision string `json:"decision"`
	// Cause is why the decision is Indeterminate.
	Cause string `json:"cause,omitempty"`
	// Notes say what happened before any policy was looked at.
	Notes []string `json:"notes,omitempty"`
	// Root combines the root policies. It is nil where none was looked at.
	Root *Step `json:"root,omitempty"`
	// Risk has the baseline and the resource's risk policy, where the decision is by risk.
	Risk []Risk `json:"risk,omitempty"`
}

// Step is a policy set, a policy or a rule.
type Step struct {
	// Kind is "Roots", "PolicySet", "Policy" or "Rule".
	Kind string `json:"kind"`
	ID   string `json:"id,omitempty"`
	// At is file:line:column.
	At        string `json:"at,omitempty"`
	Algorithm string `json:"algorithm,omitempty"`
	// Outcome is a decision, with extended Indeterminate, or NotReached.
	Outcome string `json:"outcome"`
	Cause   string `json:"cause,omitempty"`
	// Checks are the matches and the parts of the condition that were looked at.
	Checks   []Check `json:"checks,omitempty"`
	Children []Step  `json:"children,omitempty"`
	// Omitted counts the children that are not shown. None of them applied.
	Omitted int `json:"omitted,omitzero"`
	// Repeated is set on a policy that was explained earlier, under another reference.
	Repeated bool `json:"repeated,omitzero"`
}

// NotReached is the Outcome of a step after the one that settled the result.
const NotReached = "not reached"

// Check is a match, or an expression of a condition.
type Check struct {
	// Part is "target" or "condition" at the top, and empty below.
	Part       string `json:"part,omitempty"`
	Expression string `json:"expression"`
	// Value is what it came to: a value, a bag in brackets, or Indeterminate and why.
	Value string `json:"value"`
	// Hints point out near misses, such as an attribute of another type.
	Hints    []string `json:"hints,omitempty"`
	Operands []Check  `json:"operands,omitempty"`
}

// String gives the explanation as an indented tree.
func (e Explanation) String() string {
	var text strings.Builder
	fmt.Fprintln(&text, strings.TrimSuffix(e.Decision+": "+e.Cause, ": "))
	for _, note := range e.Notes {
		fmt.Fprintln(&text, "  note:", note)
	}
	if e.Root != nil {
		e.Root.write(&text, "  ")
	}
	for i := range e.Risk {
		e.Risk[i].write(&text)
	}
	return text.String()
}

func (s *Step) write(text *strings.Builder, indent string) {
	text.WriteString(indent + s.Kind)
	if s.ID != "" {
		fmt.Fprintf(text, " %q", s.ID)
	}
	if details := strings.Trim(s.Algorithm+", "+s.At, ", "); details != "" {
		text.WriteString(" (" + details + ")")
	}
	fmt.Fprintln(text, ":", strings.TrimSuffix(s.Outcome+": "+s.Cause, ": "))
	indent += "  "
	if s.Repeated {
		fmt.Fprintln(text, indent+"as above")
	}
	for i := range s.Checks {
		s.Checks[i].write(text, indent)
	}
	for i := range s.Children {
		s.Children[i].write(text, indent)
	}
	if s.Omitted > 0 {
		fmt.Fprintf(text, "%sand %d more that did not apply\n", indent, s.Omitted)
	}
}

func (c *Check) write(text *strings.Builder, indent string) {
	fmt.Fprintf(text, "%s%s is %s\n", indent, strings.TrimPrefix(c.Part+": "+c.Expression, ": "), c.Value)
	for _, hint := range c.Hints {
		fmt.Fprintln(text, indent+"  hint:", hint)
	}
	for i := range c.Operands {
		c.Operands[i].write(text, indent+"  ")
	}
}
