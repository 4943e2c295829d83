package rego

import (
	"runtime"
	"sync"
	"weak"
)

// interned hands out one value for each key for as long as some program holds
// it, so that reloading policies does not make it grow.
type interned[K comparable, V any] struct {
	mu     sync.RWMutex
	values map[K]weak.Pointer[V]
}

func (c *interned[K, V]) get(key K, create func() *V) *V {
	c.mu.RLock()
	known := c.values[key].Value()
	c.mu.RUnlock()
	if known != nil {
		return known
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if value := c.values[key].Value(); value != nil {
		return value
	}
	if c.values == nil {
		c.values = map[K]weak.Pointer[V]{}
	}
	value := create()
	c.values[key] = weak.Make(value)
	// The table is part of a Compiler, which leads to the value, so a strong pointer here would keep both for ever.
	table := weak.Make(c)
	runtime.AddCleanup(value, func(key K) {
		if c := table.Value(); c != nil {
			c.forget(key)
		}
	}, key)
	return value
}

func (c *interned[K, V]) forget(key K) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.values[key].Value() == nil {
		delete(c.values, key)
	}
}
