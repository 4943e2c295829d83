package e2e

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"

	"riskgate/internal/testkit"
)

// openStreams opens a WebSocket and an event stream on a record. Each channel gives the time at which its stream ended.
func (g *guarded) openStreams(t testing.TB, token, id string) (ended [2]chan time.Time) {
	return g.openStreamsWith(t, http.Header{"Authorization": {"Bearer " + token}}, id)
}

func (g *guarded) openStreamsWith(t testing.TB, header http.Header, id string) (ended [2]chan time.Time) {
	socket, _, err := websocket.Dial(t.Context(), g.site+"/records/"+id, &websocket.DialOptions{HTTPHeader: header}) //nolint:bodyclose // The socket owns it.
	testkit.Must(t, err)
	testkit.Must(t, socket.Write(t.Context(), websocket.MessageText, []byte("hello")))
	if _, echo, err := socket.Read(t.Context()); string(echo) != "hello" {
		t.Fatalf("got %q, %v", echo, err)
	}
	request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, g.site+"/records/"+id+"?events", nil)
	request.Header = header
	events, err := client.Do(request) //nolint:bodyclose // The test's context ends it.
	if err != nil || events.StatusCode != http.StatusOK {
		t.Fatal(events, err)
	}
	for i, stream := range []io.Reader{websocket.NetConn(t.Context(), socket, websocket.MessageText), events.Body} {
		ended[i] = make(chan time.Time, 1)
		go func() { _, _ = io.Copy(io.Discard, stream); ended[i] <- time.Now() }()
	}
	return ended
}

func TestTheSidecarClosesStreamsWhoseAccessEnds(t *testing.T) {
	t.Parallel()
	g := guard(t, "sidecar")
	ana, bo := g.login(t, "ana"), g.login(t, "bo")
	changed, revoked, last := g.openStreams(t, ana, "r1"), g.openStreams(t, bo, "r2"), g.openStreams(t, ana, "r2")
	ends := func(what string, streams [2]chan time.Time) {
		testkit.Eventually(t, "the streams end with "+what, func() bool { return len(streams[0])+len(streams[1]) == 2 })
	}
	g.put(t, "/v1/files/r1.xml", recordPolicy("r1", "Permit")+" ")
	ends("a changed policy", changed)
	g.must(http.MethodPost, "/v1/revocations", object{"user": "bo"})
	ends("a revocation", revoked)
	// Under other tests' load the sidecar may rightly fail closed, so only one of a few tries need outlast a confirmation.
	for try := 0; ; try++ {
		if time.Sleep(1500 * time.Millisecond); len(last[0])+len(last[1]) == 0 {
			break
		} else if last = g.openStreams(t, ana, "r2"); try == 10 {
			t.Fatal("streams whose access goes on are closed")
		}
	}
	polled, before := make(chan int, 1), g.app.reached.Load()
	token := g.login(t, "bo")
	go func() { status, _ := g.send("GET /records/r2?poll", bearer(token)); polled <- status }()
	testkit.Eventually(t, "the poll has begun", func() bool { return g.app.reached.Load() > before })
	if g.must(http.MethodPost, "/v1/revocations", object{"user": "bo"}); <-polled != http.StatusForbidden {
		t.Error("a long poll outlives its token")
	}
	g.kill()
	ends("the service", last)
}

func TestTheSidecarStreamsBodiesBothWays(t *testing.T) {
	t.Parallel()
	g := guard(t, "sidecar")
	body, writer := io.Pipe()
	defer writer.Close()
	request, _ := http.NewRequestWithContext(t.Context(), http.MethodPost, g.site+"/records/r1?echo", body)
	request.Header.Set("Authorization", "Bearer "+g.login(t, "ana"))
	go fmt.Fprintln(writer, "first")
	response, err := client.Do(request)
	testkit.Must(t, err)
	defer response.Body.Close()
	lines := bufio.NewScanner(response.Body)
	if lines.Scan(); lines.Text() != "first" {
		t.Fatalf("got %q", lines.Text())
	}
	go fmt.Fprintln(writer, "second")
	if lines.Scan(); lines.Text() != "second" {
		t.Errorf("got %q", lines.Text())
	}
}

func TestTheSidecarBelievesOnlyTheGate(t *testing.T) {
	t.Parallel()
	app, address := startApplication(t), freeAddress(t)
	// Here --pdp names something that answers 200 to everything.
	sidecar := launch(t, address, "/.riskgate/healthz", sidecarCommand(startApplication(t).Listener.Addr().String(), app.Listener.Addr().String(), address))
	if status, _ := sidecar.call(http.MethodGet, "/records/r1", ""); status != http.StatusServiceUnavailable || app.reached.Load() > 0 {
		t.Errorf("got %d", status)
	}
	testkit.Eventually(t, "the log has the cause", func() bool { return strings.Contains(sidecar.log.String(), "not as the gate does") })
}

func TestTheSidecarIsNotFooledInAnotherProxysRange(t *testing.T) {
	t.Parallel()
	g := guard(t, "sidecar", "--trusted-proxy", "127.0.0.0/8=original")
	g.want(403, "", "DELETE /records/r1", "X-Original-Method: GET", "X-Original-URL: /static/a")
	g.want(200, "", "GET /records/r1", bearer(g.login(t, "ana")))
}
