// Package recent shares equal values among those who make them, with no lock and no tidying up.
// That saves memory, and keeps the common values in the processor's cache.
package recent

import "sync/atomic"

// Table has one value at each place, and a new one pushes out the one before. Its zero value is ready.
type Table[T any] [4096]atomic.Pointer[T]

// Share gives the value at a hash's place if same accepts it, and otherwise a new one.
func (t *Table[T]) Share(hash uint64, same func(T) bool, create func() T) T {
	place := &t[hash%uint64(len(t))]
	if known := place.Load(); known != nil && same(*known) {
		return *known
	}
	value := create()
	place.Store(&value)
	return value
}
