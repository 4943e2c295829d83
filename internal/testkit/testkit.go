// Package testkit holds what tests in several packages share.
package testkit

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
	"time"
)

// missing skips a test, or fails it where RISKGATE_REQUIRE_SERVICES is 1.
func missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("RISKGATE_REQUIRE_SERVICES") == "1" {
		t.Fatalf("%s, and RISKGATE_REQUIRE_SERVICES is 1", what)
	}
	t.Skip(what)
}

// Slow skips a test under -short, unless RISKGATE_REQUIRE_SERVICES=1 says that none may be left out.
func Slow(t testing.TB, why string) {
	t.Helper()
	if testing.Short() && os.Getenv("RISKGATE_REQUIRE_SERVICES") != "1" {
		t.Skip("-short leaves this out, because " + why)
	}
}

// Program gives the path of an outside program that a test needs.
func Program(t testing.TB, name string) string {
	t.Helper()
	Slow(t, "it starts "+name)
	path, err := exec.LookPath(name)
	if err != nil {
		missing(t, name+" is not on the PATH")
	}
	return path
}

// File gives the path of an outside file that a test needs, such as a server's module.
func File(t testing.TB, path string) string {
	t.Helper()
	if _, err := os.Stat(path); err != nil {
		missing(t, path+" is not installed")
	}
	return path
}

// Python gives an interpreter that has a module. Debian's own may not be first on the PATH.
func Python(t testing.TB, module string) string {
	t.Helper()
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		if exec.CommandContext(t.Context(), python, "-B", "-c", "import "+module).Run() == nil { //nolint:gosec // The test names it.
			return python
		}
	}
	missing(t, "no python3 has the module "+module)
	return ""
}

// Corpus gives a path in the public test data, which is not in this repository.
func Corpus(t testing.TB, path string) string {
	t.Helper()
	root := os.Getenv("RISKGATE_CORPUS")
	if root == "" {
		t.Skip("RISKGATE_CORPUS does not name the folder of public test data")
	}
	return filepath.Join(root, path)
}

// Must fails a test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Write writes a file, and the folders above it.
func Write(t testing.TB, name, content string) {
	t.Helper()
	Must(t, os.MkdirAll(filepath.Dir(name), 0o700))
	Must(t, os.WriteFile(name, []byte(content), 0o600))
}

// Read gives the content of a file.
func Read(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile(name)
	Must(t, err)
	return string(data)
}

// Eventually waits for a condition. Its time limit only ends a test that would hang.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for limit := time.Now().Add(time.Minute); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// Log collects what several goroutines write.
type Log struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (l *Log) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *Log) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

// Report gives a benchmark's figures, by their units, in place of its time.
func Report(b *testing.B, figures map[string]float64) {
	b.ReportMetric(0, "ns/op")
	for unit, figure := range figures {
		b.ReportMetric(figure, unit)
	}
}

// NodeModules gives the folder, for NODE_PATH, in which .ci/run has installed a package from npm. RISKGATE_NODE_MODULES names it.
func NodeModules(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("RISKGATE_NODE_MODULES")
	if _, err := os.Stat(filepath.Join(dir, name)); dir == "" || err != nil { //nolint:gosec // Whoever runs the tests names it.
		missing(t, "RISKGATE_NODE_MODULES names no folder with the package "+name)
	}
	return dir
}
