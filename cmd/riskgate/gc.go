package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// The headroom is how much garbage may build up before a collection. Each request makes a few kilobytes
// of it, and at Go's default, as much as is live, marking the policies takes an eighth of the time under load.
// It is so many times what is live, within these bounds, but never less than half of that default.
const headroomFactor, leastHeadroom, mostHeadroom = 3, 96 << 20, 320 << 20

// tuneCollector keeps that headroom, unless the operator has set GOGC.
// GOMEMLIMIT is respected as usual.
func tuneCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	live := max(sample[0].Value.Uint64(), 4<<20)
	headroom := max(min(headroomFactor*live, mostHeadroom), leastHeadroom, live/2)
	debug.SetGCPercent(int(100 * headroom / live)) //nolint:gosec // It is at most 2400.
	// The cleanup runs after the next collection, and so tunes for the one after.
	runtime.AddCleanup(new([64]byte), func(struct{}) { tuneCollector() }, struct{}{})
}
