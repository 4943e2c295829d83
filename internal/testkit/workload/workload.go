// Package workload is the benchmark's subject matter: one four-rule policy for
// each of many projects, the same rules as a person would write them for a
// stock OPA server, and requests whose right answers are known.
package workload

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	x "riskgate/internal/testkit/policytext"
	"riskgate/xacml"
)

// PeerRoute is where a stock OPA server answers for PeerRego.
const PeerRoute = "/v1/data/projects/allow"

const teams, levels = 3, 4

// Path names the file of one project's policy.
func Path(project int) string { return "project-" + strconv.Itoa(project) + ".xml" }

// Policy writes one project's policy. Its team views it, maintainers of enough
// seniority push to it, its lead does anything, and a locked account does nothing.
func Policy(project int) string {
	senior := x.Apply("integer-greater-than", x.One("subject", "level", "integer"), x.Value("integer", strconv.Itoa(project%levels)))
	leads := x.Apply("string-equal", x.One("subject", xacml.SubjectID, "string"), x.One("resource", "lead", "string"))
	locked := x.Match("boolean-equal", x.Value("boolean", "true"), x.Attribute("subject", "locked", "boolean"))
	name := fmt.Sprint("project-", project)
	return x.Policy(name, "deny-overrides", x.Target(x.Is("resource", xacml.ResourceID, name)),
		x.Rule("team", "Permit", x.Target(x.Is("action", xacml.ActionID, "view"), x.Is("subject", "team", fmt.Sprint("team-", project%teams)))),
		x.Rule("maintainers", "Permit", x.Target(x.Is("action", xacml.ActionID, "push"), x.Is("subject", "groups", "maintainers")), x.Condition(senior)),
		x.Rule("lead", "Permit", x.Condition(leads)),
		x.Rule("locked", "Deny", x.Target(locked)))
}

// WritePolicies writes the policies of that many projects into a folder.
func WritePolicies(dir string, projects int) error {
	for project := range projects {
		if err := os.WriteFile(filepath.Join(dir, Path(project)), []byte(Policy(project)), 0o600); err != nil {
			return err
		}
	}
	return nil
}

// PeerRego writes the rules so that OPA's own rule index finds them.
func PeerRego(projects int) string {
	var rego strings.Builder
	rego.WriteString("package projects\n\ndefault allow := false\n\nallow if {\n\tgranted\n\tnot refused\n}\n")
	for project := range projects {
		rule := func(head string, conditions ...string) {
			fmt.Fprintf(&rego, "\n%s if {\n\tinput.resource.id == \"project-%d\"\n\t%s\n}\n", head, project, strings.Join(conditions, "\n\t"))
		}
		rule("granted", `input.action.name == "view"`, fmt.Sprintf(`input.subject.properties.team == "team-%d"`, project%teams))
		rule("granted", `input.action.name == "push"`, `"maintainers" in input.subject.properties.groups`,
			fmt.Sprint("input.subject.properties.level > ", project%levels))
		rule("granted", "input.subject.id == input.resource.properties.lead")
		rule("refused", "input.subject.properties.locked")
	}
	return rego.String()
}

// Case is one request in each form, and its answer.
type Case struct {
	XACML, AuthZEN, Peer string
	Allowed              bool
}

// Cases gives seeded requests, spread evenly over the projects.
func Cases(projects, count int) []Case {
	random := rand.New(rand.NewPCG(1, 2)) //nolint:gosec // It must repeat.
	cases := make([]Case, count)
	for i := range cases {
		project, team, level := random.IntN(projects), random.IntN(teams), random.IntN(levels+2)
		user, lead := fmt.Sprint("person-", random.IntN(1e6)), fmt.Sprint("lead-", project)
		if random.IntN(8) == 0 {
			lead = user
		}
		action := []string{"view", "push", "archive"}[random.IntN(3)]
		group, locked := []string{"maintainers", "guests"}[random.IntN(2)], random.IntN(8) == 0
		c := &cases[i]
		c.Allowed = !locked && (lead == user || action == "view" && team == project%teams ||
			action == "push" && group == "maintainers" && level > project%levels)
		c.AuthZEN = fmt.Sprintf(`{"subject":{"type":"person","id":%q,"properties":{"team":"team-%d","groups":["staff",%q],"level":%d,"locked":%t}},`+
			`"action":{"name":%q},"resource":{"type":"project","id":"project-%d","properties":{"lead":%q}}}`,
			user, team, group, level, locked, action, project, lead)
		c.Peer = `{"input":` + c.AuthZEN + `}`
		c.XACML = fmt.Sprintf(`{"Request":{"AccessSubject":[{"Attribute":[{"AttributeId":"`+xacml.SubjectID+`","Value":%q},`+
			`{"AttributeId":"team","Value":"team-%d"},{"AttributeId":"groups","Value":["staff",%q]},`+
			`{"AttributeId":"level","Value":%d},{"AttributeId":"locked","Value":%t}]}],`+
			`"Action":[{"Attribute":[{"AttributeId":"`+xacml.ActionID+`","Value":%q}]}],`+
			`"Resource":[{"Attribute":[{"AttributeId":"`+xacml.ResourceID+`","Value":"project-%d"},{"AttributeId":"lead","Value":%q}]}]}}`,
			user, team, group, level, locked, action, project, lead)
	}
	return cases
}

// Attributes declares what ALFAPolicy uses.
const Attributes = `namespace subject {
  attribute team { type = string }  attribute groups { type = string }
  attribute level { type = integer }  attribute locked { type = boolean }
}
namespace resource { attribute lead { type = string } }
`

// ALFAPolicy is Policy in ALFA.
func ALFAPolicy(project int) string {
	return fmt.Sprintf(`namespace projects {
  policy project%d = "project-%[1]d" {
    target clause resource.id == "project-%[1]d"
    apply denyOverrides
    rule team { permit  target clause action.name == "view" and subject.team == "team-%d" }
    rule maintainers {
      permit
      target clause action.name == "push" and subject.groups == "maintainers"
      condition integerOneAndOnly(subject.level) > %d
    }
    rule lead { permit  condition stringOneAndOnly(subject.id) == stringOneAndOnly(resource.lead) }
    rule locked { deny  target clause subject.locked == true }
  }
}
`, project, project%teams, project%levels)
}

// CedarPolicy is Policy in Cedar.
func CedarPolicy(project int) string {
	return fmt.Sprintf(`permit (principal, action == Action::"view", resource == Project::"project-%d") when { principal.team == "team-%d" };
permit (principal, action == Action::"push", resource == Project::"project-%[1]d") when { principal.groups.contains("maintainers") && principal.level > %[3]d };
permit (principal, action, resource == Project::"project-%[1]d") when { resource.lead == principal };
forbid (principal, action, resource == Project::"project-%[1]d") when { principal.locked };
`, project, project%teams, project%levels)
}
