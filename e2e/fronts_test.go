package e2e

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/coder/websocket"

	"riskgate/internal/testkit"
	x "riskgate/internal/testkit/policytext"
	"riskgate/xacml"
)

// application knows nothing of Riskgate. It shows whatever it is sent, to any method.
type application struct {
	*httptest.Server
	reached atomic.Int64
}

func startApplication(t testing.TB) *application {
	a := &application{}
	a.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		a.reached.Add(1)
		flusher := http.NewResponseController(w)
		switch {
		case strings.EqualFold(r.Header.Get("Upgrade"), "websocket"):
			if socket, err := websocket.Accept(w, r, &websocket.AcceptOptions{InsecureSkipVerify: true}); err == nil {
				stream := websocket.NetConn(r.Context(), socket, websocket.MessageText)
				_, _ = io.Copy(stream, stream)
			}
		case r.URL.Query().Has("events"):
			w.Header().Set("Content-Type", "text/event-stream")
			for ; r.Context().Err() == nil; time.Sleep(20 * time.Millisecond) {
				fmt.Fprint(w, "data: tick\n\n")
				_ = flusher.Flush()
			}
		case r.URL.Query().Has("to"):
			w.Header().Set("Set-Cookie", "theme=dark; Domain=127.0.0.1; Path=/")
			w.Header().Set("Location", strings.ReplaceAll(r.URL.Query().Get("to"), "HOST", r.Host))
			w.WriteHeader(http.StatusFound)
		case r.URL.Query().Has("poll"):
			<-r.Context().Done()
		case r.URL.Query().Has("echo"):
			_ = flusher.EnableFullDuplex()
			for lines := bufio.NewScanner(r.Body); lines.Scan(); _ = flusher.Flush() {
				fmt.Fprintln(w, lines.Text())
			}
		default:
			w.Header().Set("Content-Type", "text/plain")
			fmt.Fprintf(w, "The application saw %s %s\n", r.Method, r.RequestURI)
			fmt.Fprintf(w, "Host: %s\r\n", r.Host)
			_ = r.Header.Write(w)
		}
	}))
	t.Cleanup(a.Close)
	return a
}

// guarded is an application behind a front, which asks a service.
type guarded struct {
	*provider
	app *application
	// site is the front's URL, on another host name than the service.
	site, address, front string
}

func recordPolicy(id, effect string) string {
	return x.Policy(id, "deny-overrides", x.Target(x.Is("resource", xacml.ResourceID, id)), x.Rule("r", effect))
}

func (g *guarded) describe(appSettings ...string) {
	g.put(g.t, "/v1/files/catalog.yaml", `
subjects: [{type: user, id: ana, properties: {email: ana@example.com, roles: [doctor, "night,admin"]}}]
apps:
  - name: records
    url: `+g.site+`
    origins: [https://portal.example.com]
    routes:
      - {match: "GET /records/{id}", resource: "record:{id}", action: read}
      - {match: "POST /records/{id}", resource: "record:{id}", action: write}
      - {match: "GET /static/{path...}", public: true}
    `+strings.Join(appSettings, "\n    "))
}

func sidecarCommand(pdp, upstream, address string, flags ...string) *exec.Cmd {
	return exec.Command(binary, append([]string{"gate", "--pdp", "http://" + pdp, "--app", "records", "--upstream", "http://" + upstream, "--listen", address}, flags...)...)
}

// unguarded has a service, and the address that a front will have.
func unguarded(t *testing.T, front string, flags ...string) *guarded {
	g := &guarded{provider: startProvider(t, flags...), address: freeAddress(t), front: front}
	g.site = "http://" + strings.Replace(g.address, "127.0.0.1", "localhost", 1)
	return g
}

// guard puts the application behind a front, and permits the records r1 and r2. The flags are the service's.
func guard(t *testing.T, front string, flags ...string) *guarded {
	g := unguarded(t, front, flags...).withRecords()
	g.startFront(g.app.Listener.Addr().String())
	return g
}

func (g *guarded) withRecords() *guarded {
	g.app = startApplication(g.t)
	g.describe("")
	for _, id := range []string{"r1", "r2"} {
		g.put(g.t, "/v1/files/"+id+".xml", recordPolicy(id, "Permit"))
	}
	return g
}

// nginxCommand runs nginx with some lines in its http block.
func nginxCommand(t *testing.T, modules, lines string) *exec.Cmd {
	dir := t.TempDir()
	for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		lines += kind + "_temp_path " + dir + ";\n"
	}
	testkit.Write(t, dir+"/config", modules+"daemon off; master_process off; pid pid; events {}\nhttp { access_log off;\n"+lines+"}")
	return exec.Command(testkit.Program(t, "nginx"), "-p", dir, "-e", "stderr", "-c", dir+"/config")
}

// startFront starts the sidecar with some flags, or a proxy with its snippet from examples/gate.
func (g *guarded) startFront(upstream string, flags ...string) *process {
	t := g.t
	snippet := func(name string) string {
		return strings.NewReplacer("127.0.0.1:8484", g.process.address, "127.0.0.1:3000", upstream, "http://127.0.0.1:8080", g.site, "127.0.0.1:8080", g.address).Replace(testkit.Read(t, "../examples/gate/"+name))
	}
	command := sidecarCommand(g.process.address, upstream, g.address, flags...)
	switch g.front {
	case "nginx":
		command = nginxCommand(t, "", snippet("nginx.conf"))
	case "caddy":
		dir := t.TempDir()
		config := filepath.Join(dir, "config")
		testkit.Write(t, config, "{\nadmin off\nauto_https off\n}\n"+snippet("Caddyfile"))
		command = exec.Command(testkit.Program(t, "caddy"), "run", "--adapter", "caddyfile", "--config", config)
		command.Env = append(command.Environ(), "HOME="+dir, "XDG_CONFIG_HOME="+dir, "XDG_DATA_HOME="+dir)
	}
	return launch(t, strings.TrimPrefix(g.site, "http://"), "/.riskgate/assets/pages.css", command)
}

func onEveryFront(t *testing.T, test func(t *testing.T, front string, g *guarded), flags ...string) {
	t.Parallel()
	for _, front := range []string{"sidecar", "nginx", "caddy"} {
		t.Run(front, func(t *testing.T) {
			t.Parallel()
			test(t, front, guard(t, front, flags...))
		})
	}
}

// send writes a request byte for byte, and gives the whole answer as text.
func (g *guarded) send(line string, headers ...string) (status int, answer string) {
	g.t.Helper()
	connection, err := net.Dial("tcp", g.address)
	testkit.Must(g.t, err)
	defer connection.Close()
	fmt.Fprintf(connection, "%s HTTP/1.1\r\n%s\r\n\r\n", line, strings.Join(append(headers, "Host: "+strings.TrimPrefix(g.site, "http://")), "\r\n"))
	response, err := http.ReadResponse(bufio.NewReader(connection), nil)
	testkit.Must(g.t, err)
	defer response.Body.Close()
	var text strings.Builder
	_ = response.Header.Write(&text)
	_, _ = io.Copy(&text, response.Body)
	return response.StatusCode, text.String()
}

func (g *guarded) want(status int, text, line string, headers ...string) string {
	g.t.Helper()
	got, answer := g.send(line, headers...)
	if got != status || !strings.Contains(answer, text) {
		g.t.Errorf("%s with %.60q: want %d and %q, got %d:\n%s", line, headers, status, text, got, answer)
	}
	return answer
}

func (p *process) login(t testing.TB, name string) string {
	t.Helper()
	return p.tokenFrom(t, "/v1/login", "", `{"username":"`+name+`","password":"`+password+`","app":"records"}`)
}

func (p *process) tokenFrom(t testing.TB, path, token, body string) string {
	t.Helper()
	status, _, answer := p.exchangeAs(token, http.MethodPost, path, body)
	_, rest, _ := strings.Cut(answer, `"access_token":"`)
	if token, _, _ = strings.Cut(rest, `"`); status != http.StatusOK {
		t.Fatalf("%s: %d %s", path, status, answer)
	}
	return token
}

func bearer(token string) string { return "Authorization: Bearer " + token }
