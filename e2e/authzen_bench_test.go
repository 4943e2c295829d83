package e2e

import (
	"fmt"
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"riskgate/internal/testkit"
	x "riskgate/internal/testkit/policytext"
	"riskgate/internal/testkit/workload"
	"riskgate/xacml"
)

// BenchmarkAuthZENVersusPDP asks one server the same questions through both APIs.
func BenchmarkAuthZENVersusPDP(b *testing.B) {
	const projects = 1000
	p := serveProjects(b, projects)
	authzen := target{p, "/access/v1/evaluation", "true", exchanges(projects, func(c workload.Case) string { return c.AuthZEN })}
	rate, pdpRate, ratio := race(b, authzen, pdpOf(p, projects))
	testkit.Report(b, map[string]float64{"rate/pdp": ratio, "decisions/s": rate, "pdp-decisions/s": pdpRate})
}

// BenchmarkSearch times the first page over 100,000 resources, of which a tenth match.
func BenchmarkSearch(b *testing.B) {
	const resources = 100_000
	sameTeam := x.Rule("team", "Permit", x.Condition(x.Apply("string-at-least-one-member-of", x.Attribute("subject", "team", "string"), x.Attribute("resource", "team", "string"))))
	byID := x.Rule("sealed", "Deny", x.Target(x.Is("resource", xacml.ResourceID, "sealed")))
	byPrefix := x.Rule("drafts", "Deny", x.Target(x.Match("string-starts-with", x.Value("string", "draft-"), x.Attribute("resource", xacml.ResourceID, "string"))))
	spread, last := func(i int) int { return i % 10 }, func(i int) int { return i * 10 / resources }
	for _, c := range []struct {
		name, rules string
		team        func(int) int
	}{
		{"spread", sameTeam + byID, spread}, {"last", sameTeam + byID, last},
		{"spread-all-distinct", sameTeam + byPrefix, spread}, {"last-all-distinct", sameTeam + byPrefix, last},
	} {
		b.Run(c.name, func(b *testing.B) {
			var catalog strings.Builder
			catalog.WriteString("resources:\n")
			for i := range resources {
				fmt.Fprintf(&catalog, "  - {type: file, id: f%06d, properties: {team: t%d, title: File %[1]d}}\n", i, c.team(i))
			}
			dir := b.TempDir()
			testkit.Write(b, filepath.Join(dir, "catalog.yaml"), catalog.String())
			testkit.Write(b, filepath.Join(dir, "files.xml"), x.Policy("files", "deny-overrides", x.Target(), c.rules))
			p := serve(b, "--policies", dir)
			var times []float64
			for range 11 {
				began := time.Now()
				_, answer := p.call(http.MethodPost, "/access/v1/search/resource",
					`{"subject":{"type":"user","id":"u","properties":{"team":"t9"}},"action":{"name":"read"},"resource":{"type":"file"}}`)
				if times = append(times, time.Since(began).Seconds()*1000); !strings.Contains(answer, `"count":100`) {
					b.Fatalf("got %.300s", answer)
				}
			}
			testkit.Report(b, map[string]float64{"first-page-ms": median(times), "start-s": p.startUp.Seconds(), "MiB": p.peakMiB()})
		})
	}
}
