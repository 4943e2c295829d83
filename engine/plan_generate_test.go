package engine_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"riskgate/engine"
	x "riskgate/internal/testkit/policytext"
	"riskgate/xacml"
)

// pools have few values, so that they meet often. The texts differ in case and spaces, and have what LIKE and SQL would take for syntax.
var pools = map[string][]string{
	"string":   {"a", "A", "a ", "ab", "b", "%", "a_", "'", `\`, "é", "", "7", "007"},
	"integer":  {"-1", "0", "1", "2", "9007199254740992", "9007199254740993"},
	"double":   {"-0.5", "0", "1", "1.5", "0.1"},
	"boolean":  {"true", "false"},
	"date":     {"2030-01-01", "2030-01-02", "1969-12-31"},
	"dateTime": {"2030-01-01T00:00:00Z", "2030-01-01T00:00:00.000001Z", "2030-01-01T01:30:00.9996+02:00", "2029-12-31T23:30:01"},
	"time":     {"00:00:00", "09:00:00", "09:00:00.25", "23:00:00"},
}

// onlyInPolicies are values that no column holds.
var onlyInPolicies = map[string][]string{
	"date": {"2030-01-02Z", "2030-01-02+02:00"}, "dateTime": {"2030-01-01T00:00:00.0000005Z"}, "time": {"09:00:00Z", "01:00:00+02:00"},
}

type column struct {
	name, dataType string
	isArray        bool
}

// Some have the names of json_each's own columns.
var columns = []column{
	{"owner", "string", false}, {"key", "string", false}, {"tags", "string", true}, {"value", "string", true},
	{"level", "integer", false}, {"rank", "integer", false}, {"floors", "integer", true}, {"amount", "double", false}, {"cost", "double", false},
	{"open", "boolean", false}, {"locked", "boolean", false}, {"due", "date", false}, {"paid", "date", false},
	{"made", "dateTime", false}, {"seen", "dateTime", false}, {"opens", "time", false}, {"closes", "time", false},
}

var (
	someTypes = []string{"string", "string", "string", "string", "integer", "integer", "double", "boolean", "date", "dateTime", "time"}
	rowIDs    = []string{"a", "A", "ab", "b", "7"}
)

type planGenerator struct {
	*rand.Rand
	// focus keeps one folder to a few types, so that its rules are about the same columns.
	focus     []string
	variables int
	library   []engine.File
}

func pick[T any](g *planGenerator, all ...T) T { return all[g.IntN(len(all))] }

func (g *planGenerator) several(least, most int, one func() string) (all []string) {
	for range least + g.IntN(most-least+1) {
		all = append(all, one())
	}
	return all
}

func (g *planGenerator) literal(t string) string {
	return x.Value(t, pick(g, slices.Concat(pools[t], onlyInPolicies[t])...))
}

func (g *planGenerator) designator(t string) string {
	c := pick(g, slices.DeleteFunc(slices.Clone(columns), func(c column) bool { return c.dataType != t })...)
	category := pick(g, "resource", "resource", "resource", "subject")
	if category == "resource" && t == "string" && g.IntN(8) == 0 {
		c.name = xacml.ResourceID
	}
	return pick(g, x.Attribute, x.Attribute, x.Attribute, x.Required)(category, c.name, t)
}

func (g *planGenerator) bag(t string) string {
	switch g.IntN(24) {
	case 0, 1, 2:
		return x.Apply(t+"-bag", g.several(0, 3, func() string { return g.single(t) })...)
	case 3:
		return x.Apply(t+"-"+pick(g, "union", "intersection"), g.designator(t), g.designator(t))
	}
	return g.designator(t)
}

func (g *planGenerator) single(t string) string {
	switch n := g.IntN(16); {
	case n < 7:
		return g.literal(t)
	case n == 7 && t == "integer":
		return x.Apply("string-bag-size", g.designator("string"))
	case n == 8 && t == "integer":
		return x.Apply(pick(g, "integer-add", "integer-subtract"), x.Apply("integer-one-and-only", g.designator(t)), x.Value(t, "1"))
	case n == 8 && t == "dateTime":
		return x.Apply("dateTime-add-dayTimeDuration", x.Apply("dateTime-one-and-only", g.designator(t)), x.Value("dayTimeDuration", "PT30M"))
	}
	return x.Apply(t+"-one-and-only", g.designator(t))
}

func (g *planGenerator) predicate(t string) string {
	switch n := g.IntN(60); {
	case t == "string" && n == 0:
		return "string-equal-ignore-case" // No filter can say this.
	case t == "boolean" || n < 25:
		return t + "-equal"
	case t == "string" && n < 45:
		return pick(g, "string-starts-with", "string-ends-with", "string-contains")
	}
	return t + pick(g, "-less-than", "-less-than-or-equal", "-greater-than", "-greater-than-or-equal")
}

func (g *planGenerator) condition(depth int) string {
	t, inner := pick(g, g.focus...), func() string { return g.condition(depth - 1) }
	switch n := g.IntN(20); {
	case depth > 0 && n < 5:
		return x.Apply(pick(g, "and", "or"), g.several(1, 3, inner)...)
	case depth > 0 && n < 8:
		return x.Apply("not", inner())
	case depth > 0 && n == 8:
		return x.Apply("n-of", append([]string{x.Value("integer", pick(g, "0", "1", "2", "2"))}, g.several(1, 3, inner)...)...)
	case n == 9 && g.variables > 0:
		return fmt.Sprintf(`<VariableReference VariableId="v%d"/>`, g.IntN(g.variables))
	}
	switch g.IntN(12) {
	case 0, 1:
		return x.Apply(pick(g, "any-of", "all-of"), x.Function(g.predicate(t)), g.single(t), g.bag(t))
	case 2, 3:
		return x.Apply(pick(g, "any-of-any", "any-of-any", "all-of-any", "any-of-all", "all-of-all"), x.Function(g.predicate(t)), g.bag(t), g.bag(t))
	case 4:
		return x.Apply(t+"-is-in", g.single(t), g.bag(t))
	case 5:
		return x.Apply(t+pick(g, "-subset", "-set-equals", "-at-least-one-member-of"), g.bag(t), g.bag(t))
	case 6:
		return x.Apply(g.predicate("integer"), x.Apply(t+"-bag-size", g.bag(t)), x.Value("integer", pick(g, "0", "1")))
	case 7:
		if t == "time" {
			return x.Apply("time-in-range", g.single(t), g.single(t), g.single(t))
		}
		return g.single("boolean")
	}
	return x.Apply(g.predicate(t), g.single(t), g.single(t))
}

func (g *planGenerator) target() string {
	match := func() string {
		t := pick(g, g.focus...)
		return x.Match(g.predicate(t), g.literal(t), g.designator(t))
	}
	allOf := func() string { return x.Element("AllOf", "", g.several(1, 2, match)...) }
	anyOf := func() string { return x.Element("AnyOf", "", g.several(1, 2, allOf)...) }
	return x.Element("Target", "", g.several(0, g.IntN(2), anyOf)...)
}

func (g *planGenerator) duties() string {
	if g.IntN(6) > 0 {
		return ""
	}
	return x.Obligation(pick(g, "supported", "unsupported"), pick(g, "Permit", "Permit", "Deny"), g.several(0, 1, func() string { return g.single(pick(g, g.focus...)) })...)
}

var ruleAlgorithms = []string{"deny-overrides", "permit-overrides", "deny-unless-permit", "permit-unless-deny", "first-applicable", "legacy-deny-overrides", "legacy-permit-overrides"}

func (g *planGenerator) policy(id string, depth int) string {
	if g.variables = 0; depth > 0 && g.IntN(2) == 0 {
		algorithm, least := pick(g, append(ruleAlgorithms, "only-one-applicable", "on-permit-apply-second")...), 1
		if algorithm == "on-permit-apply-second" {
			least = 2
		}
		content := slices.Concat([]string{g.target()}, g.several(least, 3, func() string { return g.child(depth - 1) }))
		g.variables = 0
		return x.Set(id, algorithm, append(content, g.duties())...)
	}
	content := []string{g.target()}
	for range g.IntN(2) {
		content = append(content, x.Element("VariableDefinition", fmt.Sprintf(`VariableId="v%d"`, g.variables), g.condition(1)))
		g.variables++
	}
	rules := g.several(1, 3, func() string {
		return x.Rule("r", pick(g, "Permit", "Permit", "Deny"), g.target(), pick(g, "", x.Condition(g.condition(2)), x.Condition(g.condition(1))), g.duties())
	})
	if g.IntN(100) == 0 { // So many are compiled apart.
		rules = append(rules, slices.Repeat([]string{x.Rule("never", "Deny", x.Target(x.Is("action", xacml.ActionID, "other")))}, 12)...)
	}
	return x.Policy(id, pick(g, ruleAlgorithms...), slices.Concat(content, rules, []string{g.duties()})...)
}

func (g *planGenerator) child(depth int) string {
	id := fmt.Sprint("p", g.Uint64())
	text := g.policy(id, depth)
	if g.IntN(4) > 0 {
		return text
	}
	g.library = append(g.library, engine.File{Path: "lib/" + id + ".xml", Content: text})
	element, _, _ := strings.Cut(text[1:], " ")
	return x.Element(element+"IdReference", "", id)
}

// values gives a column's or an attribute's, or nil for NULL.
func (g *planGenerator) values(c column) []string {
	if g.IntN(4) == 0 {
		return nil
	}
	if !c.isArray {
		return []string{pick(g, pools[c.dataType]...)}
	}
	return append([]string{}, g.several(0, 3, func() string { return pick(g, pools[c.dataType]...) })...)
}

func (g *planGenerator) folder() []engine.File {
	g.focus, g.library = []string{pick(g, someTypes...), pick(g, someTypes...)}, nil
	var files []engine.File
	for i := range 1 + g.IntN(4)/3 {
		files = append(files, engine.File{Path: fmt.Sprint(i, ".xml"), Content: g.policy(fmt.Sprint("root", i), 2)})
	}
	catalog := "resources:\n"
	for _, id := range rowIDs[:max(g.IntN(8)-4, 0)] {
		catalog += fmt.Sprintf("- type: row\n  id: %q\n  properties:\n", id)
		for _, c := range columns {
			if values := g.values(c); values != nil && g.IntN(2) == 0 {
				catalog += fmt.Sprintf("    %s: %s\n", c.name, asJSON(values))
			}
		}
		if g.IntN(3) == 0 {
			own := fmt.Sprintf("lib/own-%d.xml", len(files))
			catalog, files = catalog+"  policy: "+own+"\n", append(files, engine.File{Path: own, Content: g.policy("own", 0)})
		}
	}
	return slices.Concat(files, g.library, []engine.File{{Path: "catalog.yaml", Content: catalog}})
}
