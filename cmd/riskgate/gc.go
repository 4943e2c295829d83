package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// leastHeadroom is how much garbage may build up before a collection. OPA makes
// kilobytes of it for each decision, and Go's default, as much as is live, would
// collect many times a second under load when the policies are small.
const leastHeadroom = 96 << 20

// tuneCollector keeps that headroom, unless the operator has set GOGC.
// GOMEMLIMIT is respected as usual.
func tuneCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(int(max(100, 100*leastHeadroom/max(live[0].Value.Uint64(), 4<<20)))) //nolint:gosec // It is at most 2400.
	// The cleanup runs after the next collection, and so tunes for the one after.
	runtime.AddCleanup(new([64]byte), func(struct{}) { tuneCollector() }, struct{}{})
}
