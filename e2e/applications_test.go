package e2e

import (
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/cgi"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"riskgate/internal/testkit"
	x "riskgate/internal/testkit/policytext"
	"riskgate/xacml"
)

// This file puts real applications, in their default set-up, behind the gate.

// permitAllBut permits everything but for some rules, which deny.
func permitAllBut(denied ...string) string {
	rules := []string{x.Target(), x.Rule("all", "Permit")}
	for i, target := range denied {
		rules = append(rules, x.Rule(fmt.Sprint("deny", i), "Deny", target))
	}
	return x.Policy("all", "deny-overrides", rules...)
}

func (g *guarded) route(routes ...string) {
	g.put(g.t, "/v1/files/catalog.yaml", "apps: [{name: records, url: "+g.site+", routes: ["+strings.Join(routes, ", ")+"]}]")
	g.put(g.t, "/v1/files/all.xml", permitAllBut())
}

func TestANotebookRunsAndSavesUntilItIsDenied(t *testing.T) {
	t.Parallel()
	jupyter, dir, address := testkit.Program(t, "jupyter-notebook"), t.TempDir(), freeAddress(t)
	notebook := filepath.Join(dir, "50% done.ipynb")
	testkit.Write(t, notebook, `{"cells": [], "nbformat": 4, "nbformat_minor": 2, "metadata": {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}}`)
	command := exec.Command(jupyter, "--no-browser", "--allow-root", "--ip", "127.0.0.1", "--port", strings.TrimPrefix(address, "127.0.0.1:"), "--notebook-dir", dir)
	// Jupyter keeps its own token and its own cookies.
	server := launch(t, address, "/api", withVariables(command, "HOME="+t.TempDir(), "JUPYTER_TOKEN=of-jupyter"))
	t.Cleanup(func() { _ = server.Process.Signal(syscall.SIGTERM); <-server.exited }) // That stops its kernels too.

	g := unguarded(t, "sidecar", "--token-time", "1s")
	g.route(`{match: "/{path...}", resource: "page:{path}", action: use}`)
	g.startFront(address)
	b := startChromium(t)
	b.open(g.site + "/?token=of-jupyter")
	b.see("Sign in to records")
	b.typeIn("ana\t" + password + "\r")
	b.see("50% done.ipynb")
	b.open(g.site + "/notebooks/50%25%20done.ipynb")
	connected := func() bool { return b.eval(`String(Jupyter.notebook.kernel.is_connected())`) == "true" }

	// Each round needs the same kernel, since it adds to a variable of the last.
	for round := 1; round <= 3; round++ {
		code, want := `total = globals().get("total", 0) + 1000; print("total", total + 1)`, fmt.Sprint("total ", round*1000+1)
		testkit.Eventually(t, "the kernel is connected", connected)
		b.eval(`{ const cell = Jupyter.notebook.insert_cell_at_bottom("code"); cell.set_text('` + code + `'); cell.execute() } ""`)
		b.see(want)
		b.eval(`Jupyter.notebook.save_notebook(); ""`)
		testkit.Eventually(t, "the notebook is saved", func() bool { return strings.Contains(testkit.Read(t, notebook), want) })
		g.put(t, "/v1/files/all.xml", permitAllBut()+strings.Repeat(" ", round))
		time.Sleep(1500 * time.Millisecond)
	}

	g.put(t, "/v1/files/all.xml", permitAllBut(x.Target(x.Is("subject", xacml.SubjectID, "ana"))))
	testkit.Eventually(t, "the kernel is cut off", func() bool { return !connected() })
	b.eval(`Jupyter.notebook.insert_cell_at_bottom("code").set_text("after the Deny"); ""`)
	if saved := b.eval(`Jupyter.notebook.save_notebook(false).then(() => "saved", () => "refused")`); saved != "refused" || strings.Contains(testkit.Read(t, notebook), "after the Deny") {
		t.Errorf("saving after the Deny gives %q", saved)
	}
}

func TestWebDAV(t *testing.T) {
	t.Parallel()
	root, address := t.TempDir(), freeAddress(t)
	testkit.Write(t, root+"/secret.txt", "kept")
	testkit.Write(t, root+"/ready", "")
	module := testkit.File(t, "/usr/lib/nginx/modules/ngx_http_dav_ext_module.so")
	launch(t, address, "/ready", nginxCommand(t, "load_module "+module+";\n",
		"server { listen "+address+"; root "+root+"; dav_methods PUT DELETE MKCOL COPY MOVE; dav_ext_methods PROPFIND OPTIONS; }"))
	g := unguarded(t, "sidecar")
	g.route(`{match: "/{path...}", resource: "file:{path}", action: use}`)
	g.put(t, "/v1/files/all.xml", permitAllBut(x.Target(x.Is("resource", xacml.ResourceID, "secret.txt"))))
	g.startFront(address)
	_, token := g.personalToken("ana")
	dav := func(want int, method, path, destination string, more ...string) {
		t.Helper()
		request, _ := http.NewRequestWithContext(t.Context(), method, g.site+path, nil)
		if request.SetBasicAuth("ana", token); method == http.MethodPut {
			request.Body, request.ContentLength = io.NopCloser(strings.NewReader("new")), 3
		}
		if destination != "" {
			request.Header.Set("Destination", g.site+destination)
		}
		for _, header := range more {
			name, value, _ := strings.Cut(header, ": ")
			request.Header.Set(name, value)
		}
		response, err := client.Do(request)
		testkit.Must(t, err)
		if response.Body.Close(); response.StatusCode != want {
			t.Errorf("%s %s %s: got %d, want %d", method, path, destination, response.StatusCode, want)
		}
	}
	dav(207, "PROPFIND", "/", "")
	dav(201, "MKCOL", "/C%23/", "")
	dav(201, "PUT", "/C%23/100%25;what%3F.txt", "")
	dav(204, "COPY", "/C%23/100%25;what%3F.txt", "/copy%20one.txt")
	dav(204, "MOVE", "/copy%20one.txt", "/moved.txt")
	for _, destination := range []string{"/secret.txt", "/%73ecret.txt", "//secret.txt", "/C%23/../secret.txt", "/C%23%2F..%2Fsecret.txt", "/secret.txt?x"} {
		dav(403, "COPY", "/moved.txt", destination)
		dav(403, "MOVE", "/moved.txt", destination)
	}
	dav(403, "COPY", "/secret.txt", "/leak.txt")
	dav(403, "MOVE", "/moved.txt", "/elsewhere.txt", "Connection: Destination")
	if testkit.Read(t, root+"/secret.txt") != "kept" || testkit.Read(t, root+"/moved.txt") != "new" || testkit.Read(t, root+"/C#/100%;what?.txt") != "new" {
		t.Error("the files are not as the permitted requests left them")
	}

	// A real client sends its password only once it is asked for it.
	home := t.TempDir()
	testkit.Write(t, home+"/.netrc", "machine localhost login ana password "+token+"\n")
	cadaver := exec.Command(testkit.Program(t, "cadaver"), g.site+"/")
	cadaver.Env, cadaver.Stdin = append(os.Environ(), "HOME="+home), strings.NewReader("copy moved.txt again.txt\nls\ncopy moved.txt secret.txt\nquit\n")
	if output, _ := cadaver.CombinedOutput(); strings.Count(string(output), "succeeded") != 2 || !strings.Contains(string(output), "403") {
		t.Errorf("cadaver says:\n%s", output)
	}

	// The gate must not go by a header that the server will not get.
	g.route(`{match: "/{path...}", resource: "file:{path}", action: use}`, `{match: "DELETE /{path...}", resource: "file:secret.txt", action: use}`)
	g.put(t, "/v1/files/all.xml", permitAllBut(x.Target(x.Is("resource", xacml.ResourceID, "secret.txt"))))
	dav(412, "COPY", "/moved.txt", "/again.txt", "Overwrite: F")
	dav(403, "COPY", "/moved.txt", "/again.txt", "Overwrite: F", "Connection: Overwrite")
}

func TestGitOverHTTP(t *testing.T) {
	t.Parallel()
	for _, front := range []string{"sidecar", "nginx", "caddy"} {
		t.Run(front, func(t *testing.T) { t.Parallel(); gitOverHTTP(t, front) })
	}
}

func gitOverHTTP(t *testing.T, front string) {
	program, root, home := testkit.Program(t, "git"), t.TempDir(), t.TempDir()
	git := func(args ...string) (string, error) {
		command := exec.Command(program, append([]string{"-c", "user.name=Test", "-c", "user.email=test@example.com"}, args...)...)
		command.Dir, command.Env = home, append(os.Environ(), "HOME="+home, "GIT_TERMINAL_PROMPT=0", "GIT_CONFIG_NOSYSTEM=1")
		output, err := command.CombinedOutput()
		return string(output), err
	}
	must := func(args ...string) {
		t.Helper()
		if output, err := git(args...); err != nil {
			t.Fatalf("git %s: %v\n%s", args, err, output)
		}
	}
	must("init", "--bare", "--initial-branch", "main", root+"/notes.git")
	backend := &cgi.Handler{Path: program, Args: []string{"http-backend"}, Env: []string{"GIT_PROJECT_ROOT=" + root, "GIT_HTTP_EXPORT_ALL=1", "REMOTE_USER=gate"}}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // CGI takes no chunks.
		r.Body, r.ContentLength, r.TransferEncoding = io.NopCloser(strings.NewReader(string(body))), int64(len(body)), nil
		backend.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)

	g := unguarded(t, front)
	g.route(
		`{match: "GET /{name}.git/info/refs?service=git-upload-pack", resource: "repository:{name}", action: pull}`,
		`{match: "POST /{name}.git/git-upload-pack", resource: "repository:{name}", action: pull}`,
		`{match: "GET /{name}.git/info/refs?service=git-receive-pack", resource: "repository:{name}", action: push}`,
		`{match: "POST /{name}.git/git-receive-pack", resource: "repository:{name}", action: push}`,
	)
	g.put(t, "/v1/files/all.xml", permitAllBut(x.Target(x.Is("subject", xacml.SubjectID, "bo"), x.Is("action", xacml.ActionID, "push"))))
	g.startFront(server.Listener.Addr().String())
	remote := func(name string) string {
		_, token := g.personalToken(name)
		return "http://" + name + ":" + token + "@" + strings.TrimPrefix(g.site, "http://") + "/notes.git"
	}
	must("clone", remote("ana"), "ana")
	large := make([]byte, 3<<20) // Past 1 MiB git sends chunks.
	_, _ = rand.NewChaCha8([32]byte{}).Read(large)
	testkit.Write(t, home+"/ana/large", string(large))
	must("-C", "ana", "add", ".")
	must("-C", "ana", "commit", "-m", "Add a file")
	must("-C", "ana", "push", "origin", "HEAD:main")

	must("clone", remote("bo"), "bo")
	must("-C", "bo", "commit", "--allow-empty", "-m", "Try")
	if output, err := git("-C", "bo", "push"); err == nil || !strings.Contains(output, "403") || testkit.Read(t, home+"/bo/large") != string(large) {
		t.Errorf("a push that is denied gives %v:\n%s", err, output)
	}
	if output, err := git("clone", g.site+"/notes.git", "nobody"); err == nil {
		t.Errorf("a clone with no token gives:\n%s", output)
	}
}
