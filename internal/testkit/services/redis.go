package services

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"

	"riskgate/internal/testkit"
)

// Redis is a redis-server or a redis-sentinel.
type Redis struct {
	*Process
	Port   string
	Client *redis.Client
}

// URL gives the server's address for --redis.
func (r *Redis) URL() string { return "redis://127.0.0.1:" + r.Port }

// quieten stops the client from logging each dial while a server starts.
var quieten = sync.OnceFunc(logging.Disable)

func startRedis(t testing.TB, program string, settings ...string) *Redis {
	t.Helper()
	quieten()
	path, dir, r := testkit.Program(t, program), t.TempDir(), &Redis{Port: FreePort(t)}
	file := filepath.Join(dir, "redis.conf")
	testkit.Write(t, file, strings.Join(append(settings, "bind 127.0.0.1", "port "+r.Port, "dir "+strconv.Quote(dir)), "\n"))
	r.Client = redis.NewClient(&redis.Options{Addr: "127.0.0.1:" + r.Port, MaxRetries: -1, DialerRetries: 1})
	t.Cleanup(func() { _ = r.Client.Close() })
	r.Process = (&Process{
		t: t, stop: os.Kill, ready: func() bool { return r.Client.Ping(context.Background()).Err() == nil },
		command: func() *exec.Cmd { return exec.Command(path, file) }, //nolint:gosec // The test names it.
	}).begin()
	return r
}

// StartRedis starts a server that keeps nothing on the disk.
func StartRedis(t testing.TB, settings ...string) *Redis {
	t.Helper()
	return startRedis(t, "redis-server", append(settings, `save ""`, "repl-diskless-sync-delay 0")...)
}

// Sentinel is a master and its standby, with a sentinel that watches them.
type Sentinel struct {
	Master, Standby, Watcher *Redis
}

// StartSentinel returns once a failover is possible.
func StartSentinel(t testing.TB) *Sentinel {
	t.Helper()
	s := &Sentinel{Master: StartRedis(t)}
	s.Standby = StartRedis(t, "replicaof 127.0.0.1 "+s.Master.Port)
	testkit.Eventually(t, "the standby has caught up", func() bool {
		return strings.Contains(s.Standby.Client.Info(t.Context(), "replication").Val(), "master_link_status:up")
	})
	s.Watcher = startRedis(t, "redis-sentinel", "sentinel monitor main 127.0.0.1 "+s.Master.Port+" 1",
		"sentinel down-after-milliseconds main 500", "sentinel failover-timeout main 2000")
	testkit.Eventually(t, "the sentinel knows the standby", func() bool { return strings.Contains(s.ask("replicas"), "master-link-status:ok") })
	return s
}

func (s *Sentinel) ask(what string) string {
	return fmt.Sprint(s.Watcher.Client.Do(context.Background(), "sentinel", what, "main").Val())
}

// URL gives the address for --redis.
func (s *Sentinel) URL() string {
	return "redis+sentinel://127.0.0.1:" + s.Watcher.Port + "?master_name=main"
}

// FailOver kills the master, and waits until the standby has taken its place.
func (s *Sentinel) FailOver(t testing.TB) {
	t.Helper()
	s.Master.Kill()
	testkit.Eventually(t, "the standby is the master", func() bool { return strings.Contains(s.ask("get-master-addr-by-name"), s.Standby.Port) })
}

// StartCluster starts two masters that share the slots, and gives their address for --redis.
func StartCluster(t testing.TB) (url string, nodes []*Redis) {
	t.Helper()
	bus := FreePort(t)
	for i, port := range []string{bus, FreePort(t)} {
		nodes = append(nodes, StartRedis(t, "cluster-enabled yes", "cluster-port "+port))
		testkit.Must(t, nodes[i].Client.ClusterAddSlotsRange(t.Context(), i*8192, i*8192+8191).Err())
	}
	testkit.Must(t, nodes[1].Client.Do(t.Context(), "cluster", "meet", "127.0.0.1", nodes[0].Port, bus).Err())
	for _, node := range nodes {
		testkit.Eventually(t, "the cluster has formed", func() bool { return strings.Contains(node.Client.ClusterInfo(t.Context()).Val(), "cluster_state:ok") })
	}
	return "redis+cluster://127.0.0.1:" + nodes[0].Port + "?addr=127.0.0.1:" + nodes[1].Port, nodes
}
