//go:build unix

package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"riskgate/internal/testkit"
	x "riskgate/internal/testkit/policytext"
	"riskgate/internal/testkit/services"
	"riskgate/internal/testkit/workload"
)

// BenchmarkUpdate times a write until three replicas have all answered by it. The peer stores 10 policies.
func BenchmarkUpdate(b *testing.B) {
	postgres := services.StartPostgres(b)
	updater := func(projects int) func(int) {
		dir, flags := b.TempDir(), []string{"--database", postgres.NewDatabase(b), "--redis", services.StartRedis(b).URL(), "--lease", "30s"}
		testkit.Must(b, workload.WritePolicies(dir, projects))
		replicas := []*process{serve(b, flags...), serve(b, flags...), serve(b, flags...)}
		run(b, "push", dir, "--url", "http://"+replicas[0].address)
		return func(n int) {
			replicas[n%3].put(b, "/v1/files/update.xml", numbered(n))
			for _, p := range replicas {
				if _, answer := p.call(http.MethodPost, "/pdp", anyRequest); !strings.Contains(answer, fmt.Sprintf(`"update-%d"`, n)) {
					b.Fatalf("after update %d, got %s", n, answer)
				}
			}
		}
	}
	large, small := alternate(201, updater(10_000), updater(10))
	testkit.Report(b, map[string]float64{"ms": large, "10-policies-ms": small, "time/10-policies": large / small})
}

// BenchmarkEntityChange times the change of one resource among 100,000. The peer has 1,000.
func BenchmarkEntityChange(b *testing.B) {
	changer := func(resources int) func(int) {
		var catalog strings.Builder
		catalog.WriteString("resources:\n")
		for i := range resources {
			fmt.Fprintf(&catalog, "- {type: record, id: r%d, properties: {owner: u%d}}\n", i, i)
		}
		p := serve(b)
		p.put(b, "/v1/files/catalog.yaml", catalog.String())
		return func(n int) { p.put(b, fmt.Sprint("/v1/resources/record/r", n), `{"properties":{"owner":"ana"}}`) }
	}
	large, small := alternate(501, changer(100_000), changer(1000))
	testkit.Report(b, map[string]float64{"ms": large, "1000-resources-ms": small, "time/1000-resources": large / small})
}

// BenchmarkDecisionLog compares a server that logs every decision with one that logs none.
func BenchmarkDecisionLog(b *testing.B) {
	for _, kind := range []string{"SQLite", "PostgreSQL"} {
		b.Run(kind, func(b *testing.B) {
			dir, database := b.TempDir(), ""
			if kind == "PostgreSQL" {
				database = services.StartPostgres(b).NewDatabase(b)
			}
			testkit.Must(b, workload.WritePolicies(dir, 1000))
			logging := serve(b, "--policies", dir, "--decision-log", "all", "--database", database)
			with, without, ratio := race(b, pdpOf(logging, 1000), pdpOf(serve(b, "--policies", dir), 1000))
			testkit.Report(b, map[string]float64{
				"rate/unlogged": ratio, "decisions/s": with, "unlogged-decisions/s": without,
				"dropped": logging.metric(b, `riskgate_decision_log_records_total\{[^}]*result="dropped"\}`),
			})
		})
	}
}

// BenchmarkReloads compares the heap after 10,000 changes with that after 1,000. No two policies have the same shape.
func BenchmarkReloads(b *testing.B) {
	b.Setenv("GOGC", "10") // The collector's goal is then close to the live heap.
	p, heap := serve(b), map[int]float64{}
	for n := 1; n <= 10_000; n++ {
		var rules []string
		for digit, rest := 0, n; rest > 0; digit, rest = digit+1, rest/4 {
			rules = append(rules, x.Rule(fmt.Sprint("r", digit), []string{"Permit", "Deny"}[rest%2], x.Target(x.Is("subject", "a", "1"), x.Is("action", "b", fmt.Sprint(n))),
				[]string{"", x.Obligation("o", "Permit")}[rest/2%2]))
		}
		p.put(b, "/v1/files/p.xml", x.Policy("p", "first-applicable", append([]string{x.Target()}, rules...)...))
		if p.permits(anyRequest); n%1000 == 0 {
			heap[n] = p.metric(b, "riskgate_go_memstats_next_gc_bytes") / (1 << 20)
		}
	}
	testkit.Report(b, map[string]float64{"MiB": heap[10_000], "after-5000-MiB": heap[5000], "after-1000-MiB": heap[1000], "heap/after-1000": heap[10_000] / heap[1000]})
}
