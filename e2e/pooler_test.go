//go:build unix

package e2e

import (
	"strings"
	"testing"

	"riskgate/internal/testkit"
	"riskgate/internal/testkit/services"
)

func TestAReplicaBehindPgBouncerLosesItsLeaseOnAStandby(t *testing.T) {
	t.Parallel()
	primary := services.StartPostgres(t)
	database, bouncer := primary.NewDatabase(t), services.StartPgBouncer(t, primary)
	// The first makes its tables through the pooler, and both share its sessions.
	pooled, twin := serve(t, "--database", bouncer.Through(database), "--lease", "2s"), serve(t, "--database", bouncer.Through(database), "--lease", "2s")
	direct := serve(t, "--database", database, "--lease", "2s")
	f := &fleet{t: t}
	for n := range 9 {
		f.write([]*process{pooled, twin}[n%2], n)
	}
	pooled.asProvider(t, "").login(t, "ana")
	if log := pooled.log.String() + twin.log.String(); strings.Contains(log, "prepared statement") {
		t.Fatal(log)
	}
	testkit.Eventually(t, "the replica decides", func() bool { return f.ask(pooled) })

	bouncer.Repoint(t, primary.StartStandby(t))
	testkit.Eventually(t, "the replica sees the standby", func() bool { return strings.Contains(pooled.log.String(), "is a standby") })
	if f.write(direct, 9); f.ask(pooled) {
		t.Error("the replica decides from a standby")
	}
	bouncer.Repoint(t, primary)
	testkit.Eventually(t, "the replica decides again", func() bool { return f.ask(pooled) })
}
