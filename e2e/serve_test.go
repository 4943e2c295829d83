package e2e

import (
	"strings"
	"syscall"
	"testing"

	"riskgate/internal/testkit"
	"riskgate/internal/testkit/workload"
)

func TestServeAnswersTheWorkloadAndStopsOnASignal(t *testing.T) {
	t.Parallel()
	const projects = 50
	dir := t.TempDir()
	testkit.Must(t, workload.WritePolicies(dir, projects))
	p := serve(t, "--policies", dir, "--log-format", "json")
	for _, c := range workload.Cases(projects, 500) {
		if p.permits(c.XACML) != c.Allowed {
			t.Fatalf("want %t for %s", c.Allowed, c.XACML)
		}
	}
	testkit.Must(t, p.Process.Signal(syscall.SIGTERM))
	if <-p.exited; !p.ProcessState.Success() || !strings.Contains(p.log.String(), `"msg":"shutting down"`) {
		t.Errorf("the server ended with %v:\n%s", p.ProcessState, p.log)
	}
}
