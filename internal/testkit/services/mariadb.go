package services

import (
	"database/sql"
	"os"
	"os/exec"
	"syscall"
	"testing"

	_ "github.com/go-sql-driver/mysql" // The driver.

	"riskgate/internal/testkit"
)

// StartMariaDB starts a server with an empty database, and connects to that.
func StartMariaDB(t testing.TB) *sql.DB {
	t.Helper()
	server := "/usr/sbin/mariadbd" // That is off the PATH of most users.
	testkit.Slow(t, "it starts MariaDB")
	if _, err := os.Stat(server); err != nil {
		server = testkit.Program(t, "mariadbd")
	}
	dir, port := t.TempDir(), FreePort(t)
	testkit.Must(t, os.Mkdir(dir+"/test", 0o700))
	db, err := sql.Open("mysql", "tcp(127.0.0.1:"+port+")/test")
	testkit.Must(t, err)
	t.Cleanup(func() { _ = db.Close() })
	// Without accounts, the server needs no system tables to be installed first.
	flags := []string{
		"--no-defaults", "--datadir=" + dir, "--socket=" + dir + "/socket", "--bind-address=127.0.0.1", "--port=" + port, "--skip-grant-tables",
		"--character-set-server=utf8mb4", "--innodb-log-file-size=8M", "--innodb-flush-log-at-trx-commit=0",
	}
	if os.Geteuid() == 0 {
		flags = append(flags, "--user=root")
	}
	(&Process{
		t: t, stop: syscall.SIGKILL, ready: func() bool { return db.PingContext(t.Context()) == nil },
		command: func() *exec.Cmd { return exec.Command(server, flags...) }, //nolint:gosec // The test names it.
	}).begin()
	return db
}
