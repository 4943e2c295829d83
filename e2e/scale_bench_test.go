package e2e

import (
	"net/http"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"riskgate/internal/testkit"
	"riskgate/internal/testkit/workload"
)

func serveProjects(b *testing.B, projects int, flags ...string) *process {
	dir := b.TempDir()
	testkit.Must(b, workload.WritePolicies(dir, projects))
	return serve(b, append(flags, "--policies", dir)...)
}

// BenchmarkScale compares 100,000 policies with fewer.
func BenchmarkScale(b *testing.B) {
	const projects = 100_000
	medium := serveProjects(b, projects/10)
	medium.kill()
	data := b.TempDir()
	small, large := serveProjects(b, 1000), serveProjects(b, projects, "--data", data)
	rate, _, ratio := race(b, pdpOf(large, projects), pdpOf(small, 1000))
	figures := map[string]float64{
		"rate/1000": ratio, "decisions/s": rate, "MiB": large.peakMiB(),
		"start-s": large.startUp.Seconds(), "start/10000": large.startUp.Seconds() / medium.startUp.Seconds(),
	}
	large.kill()

	// Without its folder, the service loads the policies from the store, and takes changes through the API.
	stored := serve(b, "--data", data, "--lease", "1s")
	figures["restart-s"] = stored.startUp.Seconds()
	file := func(project int) string { return "/v1/files/" + workload.Path(project) }
	for _, change := range []struct {
		name string
		make func(n int)
	}{
		{"edit", func(n int) { stored.put(b, file(n), strings.Replace(workload.Policy(n), "Permit", "Deny", 1)) }},
		{"add", func(n int) { stored.put(b, file(projects+n), workload.Policy(projects+n)) }},
		{"remove", func(n int) {
			if status, answer := stored.call(http.MethodDelete, file(n), ""); status/100 != 2 {
				b.Fatal(answer)
			}
		}},
	} {
		var times []float64
		for n := range 31 {
			began := time.Now()
			change.make(n * 3001)
			times = append(times, time.Since(began).Seconds()*1000)
		}
		figures[change.name+"-ms"] = median(times)
	}
	figures["restart-MiB"] = stored.peakMiB()
	testkit.Report(b, figures)
}

// BenchmarkBatch asks for 100 evaluations at once, natively and on OPA's interpreter.
func BenchmarkBatch(b *testing.B) {
	const projects, size = 1000, 100
	var batches []exchange
	for cases := range slices.Chunk(workload.Cases(projects, 50*size), size) {
		var items []string
		for _, c := range cases {
			items = append(items, c.AuthZEN)
		}
		batches = append(batches, exchange{`{"evaluations":[` + strings.Join(items, ",") + `]}`, true})
	}
	route := "/access/v1/evaluations"
	native, interpreter := serveProjects(b, projects), serveProjects(b, projects, "--evaluator", "interpreter")
	for _, batch := range batches {
		_, got := native.call(http.MethodPost, route, batch.body)
		if _, want := interpreter.call(http.MethodPost, route, batch.body); got != want {
			b.Fatalf("the evaluators differ:\n%s\n%s", got, want)
		}
	}
	rate, _, ratio := race(b, target{native, route, "true", batches}, target{interpreter, route, "true", batches})
	testkit.Report(b, map[string]float64{"rate/interpreter": ratio, "decisions/s": size * rate})
}

// BenchmarkEmptyHandler compares /pdp with net/http alone, which is the most that it could reach.
func BenchmarkEmptyHandler(b *testing.B) {
	const projects = 1000
	program, address := filepath.Join(b.TempDir(), "empty"), freeAddress(b)
	if output, err := exec.Command("go", "build", "-o", program, "./testdata/empty").CombinedOutput(); err != nil {
		b.Fatalf("%v\n%s", err, output)
	}
	empty := pdpOf(launch(b, address, "/", exec.Command(program, address)), projects)
	for i := range empty.exchanges {
		empty.exchanges[i].allowed = true
	}
	rate, limit, ratio := race(b, pdpOf(serveProjects(b, projects), projects), empty)
	testkit.Report(b, map[string]float64{"rate/empty": ratio, "decisions/s": rate, "empty/s": limit})
}

// BenchmarkFixedRate gives the latencies at 2,000 requests a second, beside those of a stock OPA server.
func BenchmarkFixedRate(b *testing.B) {
	const projects, perSecond = 10_000, 2000
	targets := map[string]target{"": pdpOf(serveProjects(b, projects), projects), "OPA-": stockOPA(b, projects)}
	latencies, figures := map[string][]float64{}, map[string]float64{}
	for range 3 {
		for name, target := range targets {
			latencies[name] = append(latencies[name], target.latencies(b, perSecond, 10*time.Second)...)
		}
	}
	for name, all := range latencies {
		slices.Sort(all)
		figures[name+"p50-ms"], figures[name+"p99-ms"] = median(all), all[len(all)*99/100]
	}
	figures["p99/OPA"] = figures["p99-ms"] / figures["OPA-p99-ms"]
	testkit.Report(b, figures)
}

// latencies sends requests on time, whether or not earlier ones have been answered, and gives each one's milliseconds.
func (target target) latencies(b *testing.B, perSecond int, period time.Duration) []float64 {
	all := make([]float64, perSecond*int(period.Seconds()))
	var requests sync.WaitGroup
	began := time.Now()
	for i := range all {
		time.Sleep(time.Until(began.Add(time.Duration(i) * time.Second / time.Duration(perSecond))))
		requests.Go(func() {
			sent, e := time.Now(), target.exchanges[i%len(target.exchanges)]
			status, answer := target.call(http.MethodPost, target.path, e.body)
			if all[i] = time.Since(sent).Seconds() * 1000; status != http.StatusOK || strings.Contains(answer, target.yes) != e.allowed {
				b.Errorf("got %d %q for %s", status, answer, e.body)
			}
		})
	}
	requests.Wait()
	return all
}
