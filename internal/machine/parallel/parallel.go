// Package parallel spreads the reading of many files over every core.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// For calls job with each number below count, and returns when all are done. A panic
// goes on in the caller's goroutine, where a server that is reloading can recover from it.
func For(count int, job func(int)) {
	var next atomic.Int64
	var workers sync.WaitGroup
	var failure atomic.Pointer[any]
	for range min(runtime.GOMAXPROCS(0), count) {
		workers.Go(func() {
			defer func() {
				if cause := recover(); cause != nil {
					failure.Store(&cause)
				}
			}()
			for i := next.Add(1) - 1; i < int64(count); i = next.Add(1) - 1 {
				job(int(i))
			}
		})
	}
	if workers.Wait(); failure.Load() != nil {
		panic(*failure.Load())
	}
}
