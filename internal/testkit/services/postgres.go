package services

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"

	"riskgate/internal/storage/store"
	"riskgate/internal/testkit"
)

// Postgres is a PostgreSQL server.
type Postgres struct {
	*Process
	port      string
	databases atomic.Int64
}

// postgresProgram also looks where Debian keeps the server, which is off the PATH.
func postgresProgram(t testing.TB, name string) string {
	t.Helper()
	testkit.Slow(t, "it starts PostgreSQL")
	if found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/" + name); found != nil {
		return found[len(found)-1]
	}
	return testkit.Program(t, name)
}

// serverDir is a folder that another user can reach, which t.TempDir does not allow.
type serverDir struct {
	t    testing.TB
	path string
}

func newServerDir(t testing.TB) serverDir {
	path, err := os.MkdirTemp("", "riskgate-postgres")
	testkit.Must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(path) })
	return serverDir{t, path}
}

func (d serverDir) command(program string, args ...string) *exec.Cmd {
	c := exec.Command(program, args...) //nolint:gosec // The test names it.
	c.Dir, c.SysProcAttr = d.path, unprivileged(d.t, d.path)
	return c
}

// StartPostgres starts a server with a new cluster.
func StartPostgres(t testing.TB) *Postgres {
	t.Helper()
	return startCluster(t, "initdb", "--auth=trust", "--username=riskgate", "--encoding=UTF8", "--locale=C", "--no-sync")
}

// StartStandby starts a standby that has what the server has now, and falls behind from there.
func (p *Postgres) StartStandby(t testing.TB) *Postgres {
	t.Helper()
	standby := startCluster(t, "pg_basebackup", "--dbname", p.url("postgres"), "--write-recovery-conf", "--checkpoint=fast", "--no-sync")
	testkit.Must(t, standby.exec("SELECT pg_wal_replay_pause()"))
	return standby
}

// startCluster has a program fill a folder, and serves that.
func startCluster(t testing.TB, maker string, args ...string) *Postgres {
	t.Helper()
	program, postgres, dir := postgresProgram(t, maker), postgresProgram(t, "postgres"), newServerDir(t)
	if output, err := dir.command(program, append(args, "-D", dir.path)...).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", maker, err, output)
	}
	p := &Postgres{port: FreePort(t)}
	p.Process = (&Process{
		t: t, stop: syscall.SIGQUIT, ready: func() bool { return p.exec("SELECT 1") == nil },
		command: func() *exec.Cmd {
			return dir.command(postgres, "-D", dir.path, "-h", "127.0.0.1", "-p", p.port, "-k", "", "-c", "shared_buffers=32MB")
		},
	}).begin()
	return p
}

func (p *Postgres) url(database string) string {
	return "postgres://riskgate@127.0.0.1:" + p.port + "/" + database + "?sslmode=disable"
}

func (p *Postgres) exec(statement string) error {
	ctx := context.Background()
	connection, err := pgx.Connect(ctx, p.url("postgres"))
	if err != nil {
		return err
	}
	defer connection.Close(ctx)
	_, err = connection.Exec(ctx, statement)
	return err
}

// NewDatabase gives the URL of an empty database, made with any options of CREATE DATABASE.
func (p *Postgres) NewDatabase(t testing.TB, options ...string) string {
	t.Helper()
	name := "test" + strconv.FormatInt(p.databases.Add(1), 10)
	testkit.Must(t, p.exec("CREATE DATABASE "+name+" "+strings.Join(options, " ")))
	return p.url(name)
}

// OnBothStores runs a test on SQLite and on PostgreSQL. Each call of place gives an empty store.
func OnBothStores(t *testing.T, test func(t *testing.T, place func() store.Location)) {
	t.Helper()
	t.Run("SQLite", func(t *testing.T) {
		t.Parallel()
		test(t, func() store.Location { return store.Location{Data: t.TempDir()} })
	})
	t.Run("PostgreSQL", func(t *testing.T) {
		t.Parallel()
		server := StartPostgres(t)
		test(t, func() store.Location { return store.Location{Data: t.TempDir(), URL: server.NewDatabase(t)} })
	})
}
