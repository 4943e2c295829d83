// Package arena gives short-lived values memory that is used again, and so stays in the processor's cache.
package arena

// Arena hands out zeroed slices from a block that is used again after Reset. Its zero value is ready.
type Arena[T any] struct{ block []T }

// The block doubles from the first size to the second. Beyond that, full ones are left to the garbage collector.
const firstBlock, largestBlock = 16, 4096

// Take gives a slice whose capacity is its length.
func (a *Arena[T]) Take(count int) []T {
	used := len(a.block)
	if used+count > cap(a.block) {
		if count > largestBlock/4 {
			return make([]T, count)
		}
		used, a.block = 0, make([]T, 0, min(max(2*cap(a.block), 2*count, firstBlock), largestBlock))
	}
	a.block = a.block[:used+count]
	return a.block[used : used+count : used+count]
}

// Reset ends the life of all that was taken.
func (a *Arena[T]) Reset() {
	clear(a.block)
	a.block = a.block[:0]
}
