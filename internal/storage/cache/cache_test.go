//go:build unix

package cache_test

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"syscall"
	"testing"

	"riskgate/internal/storage/cache"
	"riskgate/internal/storage/store"
	"riskgate/internal/testkit"
	"riskgate/internal/testkit/services"
)

var blobs = func() map[string]string {
	all := map[string]string{store.Digest(""): ""}
	for i := range 200 {
		all[store.Digest(fmt.Sprint("\xff", i))] = fmt.Sprint("\xff", i)
	}
	return all
}()

func open(t *testing.T, url string, stored map[string]string) *cache.Cache {
	t.Helper()
	c, err := cache.New(url, func(context.Context, []string) (map[string]string, error) { return stored, nil }, slog.New(slog.DiscardHandler))
	testkit.Must(t, err)
	t.Cleanup(func() { _ = c.Close() })
	return c
}

// read checks every blob, and reports whether all came from the cache.
func read(t *testing.T, c *cache.Cache) bool {
	t.Helper()
	before := c.Hits.Load()
	if got, err := c.Read(t.Context(), slices.Collect(maps.Keys(blobs))); err != nil || !maps.Equal(got, blobs) {
		t.Fatalf("the blobs are wrong: %v", err)
	}
	return c.Hits.Load()-before == int64(len(blobs))
}

func wantShared(t *testing.T, writer, reader *cache.Cache) {
	t.Helper()
	for len(reader.Hints()) > 0 {
		<-reader.Hints()
	}
	testkit.Eventually(t, "a hint arrives", func() bool { writer.Publish(t.Context(), blobs); return len(reader.Hints()) > 0 })
	testkit.Eventually(t, "the blobs are cached", func() bool { return read(t, reader) })
}

func TestInProcess(t *testing.T) {
	t.Parallel()
	if c := open(t, "", blobs); read(t, c) || !read(t, c) {
		t.Error("the first read must miss, and the second hit")
	}
	if _, err := open(t, "", map[string]string{store.Digest("a"): "b"}).Read(t.Context(), []string{store.Digest("a")}); err == nil {
		t.Error("a blob that was altered in the database was taken")
	}
}

func TestRedisMayBeWrongFlushedFrozenOrDead(t *testing.T) {
	t.Parallel()
	redis := services.StartRedis(t)
	writer, reader := open(t, redis.URL(), blobs), open(t, redis.URL(), blobs)
	wantShared(t, writer, reader)
	testkit.Eventually(t, "a forged blob is rejected", func() bool {
		testkit.Must(t, redis.Client.Set(t.Context(), "riskgate:blob:"+store.Digest(""), "forged", 0).Err())
		return !read(t, reader) && reader.Rejected.Load() > 0
	})
	for _, fault := range []func(){func() { redis.Client.FlushAll(t.Context()) }, func() { redis.Signal(syscall.SIGSTOP) }, redis.Kill} {
		if fault(); read(t, reader) {
			t.Error("the blobs cannot have come from Redis")
		}
	}
	redis.Start()
	wantShared(t, writer, reader)
}

func TestSentinel(t *testing.T) {
	t.Parallel()
	sentinel := services.StartSentinel(t)
	writer, reader := open(t, sentinel.URL(), blobs), open(t, sentinel.URL(), blobs)
	wantShared(t, writer, reader)
	sentinel.FailOver(t)
	wantShared(t, writer, reader)
}

func TestCluster(t *testing.T) {
	t.Parallel()
	url, nodes := services.StartCluster(t)
	reader := open(t, url, blobs)
	wantShared(t, open(t, url, blobs), reader)
	if nodes[1].Kill(); nodes[0].Client.DBSize(t.Context()).Val() == 0 || read(t, reader) {
		t.Error("the blobs were not spread over the nodes")
	}
}

func TestABadURLIsRefusedWithoutItsPassword(t *testing.T) {
	t.Parallel()
	for _, url := range []string{"redis://:hunter2@h:x", "http://:hunter2@h", "redis+sentinel://:hunter2@h", "redis+ring://:hunter2@h", "hunter2"} {
		if _, err := cache.New(url, nil, nil); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("got %v", err)
		}
	}
}

func TestARefusalIsLoggedOnceAndIsNoOutage(t *testing.T) {
	t.Parallel()
	for code, command := range map[string][]any{"OOM": {"CONFIG", "SET", "maxmemory", "1"}, "NOPERM": {"ACL", "SETUSER", "default", "-set"}} {
		redis, log := services.StartRedis(t), &testkit.Log{}
		c, err := cache.New(redis.URL(), func(context.Context, []string) (map[string]string, error) { return blobs, nil }, slog.New(slog.NewTextHandler(log, nil)))
		testkit.Must(t, err)
		t.Cleanup(func() { _ = c.Close() })
		testkit.Must(t, redis.Client.Do(t.Context(), command...).Err())
		testkit.Eventually(t, "the refusal is logged, and hints still arrive", func() bool {
			c.Publish(t.Context(), blobs)
			return strings.Contains(log.String(), code) && len(c.Hints()) > 0
		})
		if read(t, c); strings.Count(log.String(), code) != 1 || strings.Count(log.String(), "refuses a command") != 1 {
			t.Errorf("got %s", log)
		}
	}
}
