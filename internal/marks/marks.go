// Package marks holds the store's marks in memory: small facts, such as a
// revocation, that must hold on every replica once they are acknowledged, and
// that are read on every request.
package marks

import (
	"context"
	"maps"
	"sync"
	"time"

	"riskgate/internal/cache"
	"riskgate/internal/replica"
	"riskgate/internal/store"
)

// Board is one replica's copy of the marks.
type Board struct {
	Store   *store.Store
	cache   *cache.Cache
	replica *replica.Replica

	mu    sync.RWMutex
	marks map[store.MarkKey]held
	// seen and swept belong to follow, which the replica calls one at a time.
	seen  int64
	swept time.Time
}

type held struct{ value, expires int64 }

// New gives a board that follows the store with the replica.
func New(s *store.Store, c *cache.Cache, r *replica.Replica) *Board {
	b := &Board{Store: s, cache: c, replica: r, marks: map[store.MarkKey]held{}}
	r.Add(b.follow)
	return b
}

func (b *Board) follow(ctx context.Context, state store.State) error {
	if now := time.Now(); now.Sub(b.swept) > time.Minute {
		b.mu.Lock()
		maps.DeleteFunc(b.marks, func(_ store.MarkKey, h held) bool { return h.expires > 0 && h.expires < now.Unix() })
		b.swept = now
		b.mu.Unlock()
	}
	if state.Epoch == b.seen {
		return nil
	}
	// Where the database has gone back in time, the marks that it lost stay: each only ever refuses.
	written, err := b.Store.MarksSince(ctx, min(b.seen, state.Epoch))
	if err != nil {
		return err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, m := range written {
		b.marks[m.MarkKey] = held{m.Value, m.Expires.Unix()}
	}
	b.seen = state.Epoch
	return nil
}

// Highest gives the greatest value among some marks, or 0.
func (b *Board) Highest(keys ...store.MarkKey) (value int64) {
	b.mu.RLock()
	defer b.mu.RUnlock()
	for _, key := range keys {
		value = max(value, b.marks[key].value)
	}
	return value
}

// Update runs a transaction. If that writes a mark, it returns once every replica has it.
func (b *Board) Update(ctx context.Context, change func(*store.Tx) error) error {
	var before int64
	state, err := b.Store.Update(ctx, func(tx *store.Tx) error {
		before = tx.Before.Epoch
		return change(tx)
	})
	if err != nil || state.Epoch == before {
		return err
	}
	ctx = context.WithoutCancel(ctx)
	b.cache.Publish(ctx, nil)
	_, err = b.replica.Settle(ctx, state.Epoch) // The replica logs those that it had to wait out.
	return err
}
