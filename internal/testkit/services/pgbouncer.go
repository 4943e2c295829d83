package services

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"syscall"
	"testing"

	"riskgate/internal/testkit"
)

// PgBouncer is a pooler in transaction mode, with its other settings as they come.
type PgBouncer struct {
	*Process
	dir  serverDir
	port string
}

// StartPgBouncer starts one before a server.
func StartPgBouncer(t testing.TB, server *Postgres) *PgBouncer {
	t.Helper()
	program := testkit.Program(t, "pgbouncer")
	b := &PgBouncer{dir: newServerDir(t), port: FreePort(t)}
	b.configure(t, server)
	b.Process = (&Process{
		t: t, stop: os.Kill, ready: func() bool { return (&Postgres{port: b.port}).exec("SELECT 1") == nil },
		command: func() *exec.Cmd { return b.dir.command(program, "pgbouncer.ini") },
	}).begin()
	return b
}

func (b *PgBouncer) configure(t testing.TB, server *Postgres) {
	t.Helper()
	settings := "[databases]\n* = host=127.0.0.1 port=" + server.port + "\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = " + b.port +
		"\nunix_socket_dir =\npool_mode = transaction\nauth_type = trust\nauth_file = users\n"
	for name, content := range map[string]string{"pgbouncer.ini": settings, "users": `"riskgate" ""` + "\n"} {
		testkit.Must(t, os.WriteFile(filepath.Join(b.dir.path, name), []byte(content), 0o644)) //nolint:gosec // It runs as another user.
	}
}

// Through gives a database's URL as it is through the pooler.
func (b *PgBouncer) Through(database string) string {
	return regexp.MustCompile(`:\d+/`).ReplaceAllString(database, ":"+b.port+"/")
}

// Repoint sends the clients that are connected to another server.
func (b *PgBouncer) Repoint(t testing.TB, server *Postgres) {
	t.Helper()
	b.configure(t, server)
	b.Signal(syscall.SIGHUP)
}
