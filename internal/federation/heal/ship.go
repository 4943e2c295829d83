package heal

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/mod/sumdb/tlog"

	"riskgate/internal/audit"
	"riskgate/internal/federation/peers"
	"riskgate/internal/records"
	"riskgate/internal/store"
)

// progress is how much of the log the peers have.
type progress struct {
	LogKey string `json:"log_key"`
	// Sent is the tree that was offered to them, and Whole the size up to which every one has its shards.
	Sent  tlog.Tree `json:"sent"`
	Whole int64     `json:"whole"`
	// Goal is where the catching up from Whole ends. It stays put, so that each try makes the same bundles.
	Goal int64 `json:"goal"`
	// Kept has, by each holder's key, the bytes that it last said it keeps.
	Kept map[string]int64 `json:"kept"`
}

func progressIn(sealer *records.Sealer) records.Kind[progress] {
	return records.KindOf[progress](sealer, "shipping")
}

const progressID, bundleBytes = "log", 1 << 20

// Shipped is the outcome of a round.
type Shipped struct {
	// Whole is the size of the log up to which every holder has its shards.
	Whole int64 `json:"whole"`
	// Any Needed of the Holders can restore the latest records.
	Holders int `json:"holders"`
	Needed  int `json:"needed"`
}

type shipment struct {
	progress
	node    *peers.Node
	log     *audit.Log
	holders []peers.Peer
	// failed has the holders that are not asked again in this round.
	failed []error
}

// Ship sends the peers what they lack of the log, up to a checkpoint.
func Ship(ctx context.Context, node *peers.Node, log *audit.Log, all []peers.Peer, own audit.Checkpoint) (Shipped, error) {
	s := &shipment{node: node, log: log, holders: all[:min(len(all), mostHolders)]}
	s.failed = make([]error, len(s.holders))
	kept, err := progressIn(node.Sealer).Get(ctx, node.Store.Reader, progressID)
	if err != nil {
		return Shipped{}, err
	}
	if s.progress = (progress{LogKey: own.Key, Kept: map[string]int64{}}); kept != nil && kept.LogKey == own.Key {
		s.progress = *kept
	}
	if err = s.checkOwn(ctx); err == nil {
		s.noteHolders(ctx)
		err = s.send(ctx, own.Size)
		_, saved := node.Store.Update(context.WithoutCancel(ctx), func(tx *store.Tx) error {
			return progressIn(node.Sealer).Put(ctx, tx, records.Key{ID: progressID}, &s.progress)
		})
		err = errors.Join(err, saved, errors.Join(s.failed...))
	}
	return Shipped{s.Whole, len(s.holders), (len(s.holders) + 1) / 2}, err
}

// checkOwn keeps a log that was changed from being sent as if it were the same.
func (s *shipment) checkOwn(ctx context.Context) error {
	if s.Sent.N == 0 {
		return nil
	}
	root, err := s.log.Root(ctx, s.Sent.N)
	if errors.Is(err, audit.ErrDamaged) || err == nil && root != s.Sent.Hash {
		return fmt.Errorf("%w: it no longer starts with the %d records that the peers keep; riskgate audit heal restores it", audit.ErrDamaged, s.Sent.N)
	}
	return err
}

// noteHolders starts again from the first record where a holder has gone or lost its shards, or where there were too few.
func (s *shipment) noteHolders(ctx context.Context) {
	type said struct {
		bytes int64
		err   error
	}
	now, stayed, again := map[string]int64{}, 0, false
	for i, answer := range peers.Each(s.holders, func(p peers.Peer) said {
		bytes, err := putting.Ask(ctx, s.node, p, nil)
		return said{bytes, err}
	}) {
		key := s.holders[i].Key
		before, held := s.Kept[key]
		if now[key], s.failed[i] = answer.bytes, answer.err; answer.err != nil {
			now[key] = before
		}
		if again = again || now[key] < before; held {
			stayed++
		}
	}
	if again || stayed < len(s.Kept) || stayed < min(len(now), 3) {
		s.Whole, s.Goal = 0, 0
	}
	s.Kept = now
}

func (s *shipment) send(ctx context.Context, size int64) error {
	for s.Sent.N < size {
		end, whole, err := s.sendBundle(ctx, s.Sent.N, size)
		if err != nil {
			return err
		}
		root, err := s.log.Root(ctx, end)
		if err != nil {
			return err
		}
		if whole && s.Whole == s.Sent.N {
			s.Whole = end
		}
		s.Sent = tlog.Tree{N: end, Hash: root}
	}
	for s.Whole < s.Sent.N && errors.Join(s.failed...) == nil {
		if s.Goal <= s.Whole {
			s.Goal = s.Sent.N
		}
		end, whole, err := s.sendBundle(ctx, s.Whole, s.Goal)
		if err != nil || !whole {
			return err
		}
		s.Whole = end
	}
	return nil
}

// sendBundle sends the next bundle of a range, and reports whether every holder took its shard.
func (s *shipment) sendBundle(ctx context.Context, first, before int64) (end int64, whole bool, err error) {
	var segments []*store.Segment
	end, size := first, 0
	for segment, err := range audit.Segments(ctx, s.node.Store.Reader, first) {
		if err != nil {
			return 0, false, err
		}
		if !s.intact(ctx, segment) || segment.First != end {
			break
		}
		segments, end, size = append(segments, segment), end+segment.Size, size+len(segment.Records)+len(segment.Hashes)
		if end >= before || size >= bundleBytes {
			break
		}
	}
	if segments == nil {
		return 0, false, fmt.Errorf("%w: record %d is not as it was signed, so it is not sent to the peers", audit.ErrDamaged, first)
	}
	shards, err := coder{s.node.Sealer}.encode(segments, len(s.holders))
	if err != nil {
		return 0, false, err
	}
	kept := peers.Each(s.holders, func(p peers.Peer) (bytes int64) {
		if i := slices.Index(s.holders, p); s.failed[i] == nil {
			bytes, s.failed[i] = putting.Ask(ctx, s.node, p, &shards[i])
		}
		return bytes
	})
	for i, p := range s.holders {
		s.Kept[p.Key] = cmp.Or(kept[i], s.Kept[p.Key])
	}
	return end, errors.Join(s.failed...) == nil, nil
}

// intact reads how far retention has come after the segment was read, since it may be at work.
func (s *shipment) intact(ctx context.Context, segment *store.Segment) bool {
	var head store.AuditHead
	if segment.Records == "" {
		head, _ = s.node.Store.AuditHead(ctx) // Without it the segment waits for the next round.
	}
	return s.log.Intact(segment, head.Pruned)
}
