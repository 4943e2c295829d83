package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"riskgate/internal/testkit"
)

// A limit on the size of the server's files stands in for a full disk, which only root can make.
func TestAFullDiskLosesNoAcknowledgedWrite(t *testing.T) {
	t.Parallel()
	where := []string{"--data", t.TempDir()}
	p := serve(t, append(where, "--decision-log", "all")...)
	p.put(t, "/v1/files/p.xml", numbered(0))
	limit := func(bytes uint64) {
		testkit.Must(t, unix.Prlimit(p.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: bytes, Max: unix.RLIM_INFINITY}, nil))
	}
	var acknowledged, refused []string
	fill := func(bytes uint64) {
		limit(bytes)
		for failures := 0; failures < 5; {
			id := fmt.Sprint("u", len(acknowledged)+len(refused))
			switch status, answer := p.putSubject(id, 50_000); {
			case status == http.StatusCreated:
				acknowledged = append(acknowledged, id)
			case status >= 500 && p.permits(anyRequest):
				refused, failures = append(refused, id), failures+1
			default:
				t.Fatalf("got %d %s, or decisions have stopped", status, answer)
			}
		}
	}
	fill(1 << 20)  // The write-ahead log cannot grow.
	fill(10 << 20) // Nor, this time, can the database.
	limit(unix.RLIM_INFINITY)
	if status, answer := p.putSubject("with-room", 0); status != http.StatusCreated {
		t.Fatal(answer)
	}
	fill(1 << 20)
	p.kill()

	p = serve(t, where...)
	wantStored(t, p, where, append(acknowledged, "with-room"))
	_, listing := p.call(http.MethodGet, "/v1/files", "")
	for _, id := range refused {
		if strings.Contains(listing, "/"+id+".yaml") {
			t.Errorf("%s was refused, and is stored", id)
		}
	}
}
