package e2e

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"riskgate/internal/testkit"
	x "riskgate/internal/testkit/policytext"
	"riskgate/internal/testkit/workload"
	"riskgate/xacml"
)

func expensesFolder(t testing.TB) string {
	dir := t.TempDir()
	policy, err := os.ReadFile("../examples/expenses/expenses.alfa")
	testkit.Must(t, err)
	testkit.Write(t, dir+"/expenses.alfa", string(policy))
	return dir
}

func TestCerbosSDKAndPrismaAdapterTakeOurPlans(t *testing.T) {
	t.Parallel()
	node, modules, dir := testkit.Program(t, "node"), testkit.NodeModules(t, "@cerbos/orm-prisma"), expensesFolder(t)
	testkit.Write(t, dir+"/catalog.yaml", "tables: [{type: task, arrays: [tags]}]")
	testkit.Write(t, dir+"/tasks.alfa", `namespace resource { attribute tags { type = string }  attribute due { type = dateTime } }
namespace tasks { policy access { target clause resource.type == "task"  apply denyOverrides
  rule overdue { permit  target clause action.name == "view"  condition resource.tags == subject.team && Attributes.currentDateTime > resource.due && 1 < resource.amount }
  rule pattern { permit  target clause action.name == "match"  condition stringRegexpMatch("^a", stringOneAndOnly(resource.owner)) }
} }`)
	command := exec.Command(node, "testdata/cerbos/plan.cjs", "http://"+serve(t, "--policies", dir).address)
	command.Env = append(os.Environ(), "NODE_PATH="+modules)
	output, err := command.CombinedOutput()
	got := regexp.MustCompile(`\d{4}-[\d-]+T[\d:.]+Z`).ReplaceAllString(strings.ReplaceAll(string(output), dir, ""), "NOW")
	const want = `{"kind":"KIND_CONDITIONAL","filters":{"owner":{"equals":"ana"}}}
{"kind":"KIND_CONDITIONAL","filters":{"AND":[{"OR":[{"owner":{"equals":null}},{"owner":{"not":"ana"}}]},{"team":{"equals":"sales"}},{"amount":{"lt":10000}}]}}
{"kind":"KIND_ALWAYS_ALLOWED"}
{"kind":"KIND_ALWAYS_DENIED"}
{"kind":"KIND_CONDITIONAL","filters":{"AND":[{"tags":{"some":{"name":"sales"}}},{"due":{"lt":"NOW"}},{"amount":{"gt":1}}]}}
9 there is no query plan: no filter can be exact, because the rule "tasks.access.pattern" of the policy "tasks.access" (/tasks.alfa:4:8) applies string-regexp-match to the resource's attribute "owner"
`
	if got != want || err != nil {
		t.Errorf("%v; got\n%s", err, got)
	}
}

func TestTheExampleApplicationListsByThePlan(t *testing.T) {
	t.Parallel()
	program, address := filepath.Join(t.TempDir(), "app"), freeAddress(t)
	if output, err := exec.Command("go", "build", "-o", program, "../examples/expenses/app").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	app := launch(t, address, "/", exec.Command(program, "-listen", address, "-riskgate", "http://"+serve(t, "--policies", "../examples/expenses").address))
	approvable := 0
	for n := 1; n <= 3000; n += 3 { // These are ben's, the only others in ana's team.
		if n*37%15000 < 10000 {
			approvable++
		}
	}
	for query, want := range map[string]string{
		"user=ben": "ben may view 1000 ", "user=dev": "dev may view 3000 ", "user=ben&action=approve": "ben may approve 0 ",
		"user=ana&action=approve": fmt.Sprintf("ana may approve %d ", approvable),
	} {
		if _, page := app.call(http.MethodGet, "/?"+query, ""); !strings.Contains(page, want) {
			t.Errorf("%s gives %.400s", query, page)
		}
	}
}

// BenchmarkPlan times a plan with SQL for examples/expenses, beside one evaluation, and then with 10,000 policies for other types.
func BenchmarkPlan(b *testing.B) {
	request, err := os.ReadFile("../examples/requests/plan.json")
	testkit.Must(b, err)
	evaluation := strings.Replace(string(request), `{"type": "expense"}`, `{"type":"expense","id":"e1","properties":{"owner":"ben","team":"sales","amount":5}}`, 1)
	crowdedFolder := expensesFolder(b)
	for i := range 10_000 {
		ofType := x.Is("resource", "urn:riskgate:resource-type", fmt.Sprint("type-", i%100))
		id := x.Is("resource", xacml.ResourceID, fmt.Sprint("project-", i))
		testkit.Write(b, filepath.Join(crowdedFolder, workload.Path(i)), strings.Replace(workload.Policy(i), id, ofType+id, 1))
	}
	alone, crowded := serve(b, "--policies", expensesFolder(b)), serve(b, "--policies", crowdedFolder)
	asking := func(p *process, path, body, want string) func(int) {
		return func(int) {
			if _, answer := p.call(http.MethodPost, path, body); !strings.Contains(answer, want) {
				b.Fatal(answer)
			}
		}
	}
	plan := func(p *process) func(int) { return asking(p, "/v1/plan", string(request), `["ana","sales",10000]`) }
	planMS, evaluationMS := alternate(5001, plan(alone), asking(alone, "/access/v1/evaluation", evaluation, "true"))
	crowdedMS, aloneMS := alternate(5001, plan(crowded), plan(alone))
	testkit.Report(b, map[string]float64{"ms": planMS, "time/evaluation": planMS / evaluationMS, "crowded/alone": crowdedMS / aloneMS})
}
