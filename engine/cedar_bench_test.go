package engine_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/cedar-policy/cedar-go"

	"riskgate/engine"
	"riskgate/internal/testkit"
	"riskgate/internal/testkit/workload"
	"riskgate/xacml"
)

type cedarCase struct {
	request  cedar.Request
	entities cedar.EntityMap
}

func inCedar(b *testing.B, c workload.Case) cedarCase {
	var given struct {
		Subject, Resource struct {
			ID         string
			Properties cedar.Record
		}
		Action struct{ Name string }
	}
	testkit.Must(b, json.Unmarshal([]byte(c.AuthZEN), &given))
	lead, _ := given.Resource.Properties.Get("lead")
	person, project := cedar.NewEntityUID("Person", cedar.String(given.Subject.ID)), cedar.NewEntityUID("Project", cedar.String(given.Resource.ID))
	return cedarCase{
		cedar.Request{Principal: person, Action: cedar.NewEntityUID("Action", cedar.String(given.Action.Name)), Resource: project},
		cedar.EntityMap{
			person:  {UID: person, Attributes: given.Subject.Properties},
			project: {UID: project, Attributes: cedar.NewRecord(cedar.RecordMap{"lead": cedar.NewEntityUID("Person", lead.(cedar.String))})},
		},
	}
}

// BenchmarkVersusCedar decides in process, on requests that are already read, beside cedar-go with the same rules.
func BenchmarkVersusCedar(b *testing.B) {
	for _, projects := range []int{1, 1000} {
		b.Run(fmt.Sprint(projects), func(b *testing.B) {
			var text strings.Builder
			for project := range projects {
				text.WriteString(workload.CedarPolicy(project))
			}
			policies, err := cedar.NewPolicySetFromBytes("projects.cedar", []byte(text.String()))
			testkit.Must(b, err)
			e, cases := loadFiles(b, engine.Options{}, workloadFiles(projects)...), workload.Cases(projects, 1000)
			ours, theirs := make([]*xacml.Request, len(cases)), make([]cedarCase, len(cases))
			for i, c := range cases {
				ours[i], theirs[i] = parse(b, c.XACML), inCedar(b, c)
			}
			var took [2]time.Duration
			for b.Loop() {
				for side, permits := range []func(i int) bool{
					func(i int) bool { return e.Decide(b.Context(), ours[i]).Results[0].Decision == xacml.Permit },
					func(i int) bool {
						decision, _ := cedar.Authorize(policies, theirs[i].entities, theirs[i].request)
						return decision == cedar.Allow
					},
				} {
					began := time.Now()
					for i, c := range cases {
						if permits(i) != c.Allowed {
							b.Fatalf("side %d is wrong about %s", side, c.AuthZEN)
						}
					}
					took[side] += time.Since(began)
				}
			}
			each := func(total time.Duration) float64 { return total.Seconds() * 1e6 / float64(b.N*len(cases)) }
			testkit.Report(b, map[string]float64{"µs": each(took[0]), "cedar-µs": each(took[1]), "time/cedar": each(took[0]) / each(took[1])})
		})
	}
}
