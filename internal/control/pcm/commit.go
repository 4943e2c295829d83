package pcm

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"riskgate/internal/catalog/scope"
	"riskgate/internal/control/apikeys"
	"riskgate/internal/storage/audit"
	"riskgate/internal/storage/store"
	"riskgate/internal/web/refusal"
	"riskgate/xacml"
)

// Change is edits that are made together or not at all.
type Change struct {
	Actor, Message string
	// Plan gives the edits to make to a version, or refuses. It is called again if
	// another replica commits first.
	Plan Plan
}

// Plan is how a change is worked out from the version before it.
type Plan func(ctx context.Context, base *Version) ([]Edit, error)

// Edit writes or removes one file.
type Edit struct {
	Path, Content string
	Remove        bool
}

// Draft is a change, compiled.
type Draft struct {
	Before, After *Version
	Edits         []store.File
	// Warnings are those about the files that are written, and those that the change brings about in others.
	Warnings xacml.Faults
	blobs    map[string]string
	changed  []scope.Scope
}

// Draft compiles a change on the latest revision, and stores nothing. Where the
// folder would not load, the error is an xacml.Faults.
func (c *Control) Draft(ctx context.Context, change Change) (*Draft, error) {
	if err := checkMessage(change.Message); err != nil {
		return nil, err
	}
	base, err := c.Latest(ctx)
	if err != nil {
		return nil, err
	}
	return c.draftOn(ctx, base, change)
}

func (c *Control) draftOn(ctx context.Context, base *Version, change Change) (*Draft, error) {
	edits, err := change.Plan(ctx, base)
	if err != nil {
		return nil, err
	}
	d := &Draft{Before: base, After: base, Edits: []store.File{}, blobs: map[string]string{}}
	if len(edits) == 0 {
		return d, nil
	}
	written := map[string]bool{}
	for _, e := range edits {
		if err := c.checkEdit(base, e, written); err != nil {
			return nil, err
		}
		file := store.File{Path: e.Path}
		if !e.Remove {
			file.Hash = store.Digest(e.Content)
			d.blobs[file.Hash], d.Warnings = e.Content, append(d.Warnings, unread(e.Path)...)
		}
		d.Edits = append(d.Edits, file)
	}
	slices.SortFunc(d.Edits, byPath)
	after, faults, err := base.amend(c.Engine, d.Edits, textsIn(d.blobs))
	if err != nil {
		return nil, err
	}
	if after == nil {
		return nil, slices.DeleteFunc(faults, func(f xacml.Fault) bool { return f.Warning })
	}
	d.After, d.Warnings = after, append(d.Warnings, slices.DeleteFunc(slices.Clone(faults), func(f xacml.Fault) bool { return !written[f.File] && base.warned[f] })...)
	d.follow(base.Number, base.Digest)
	d.compare()
	return d, nil
}

// follow makes the draft the revision after another.
func (d *Draft) follow(number int64, parent string) {
	hash, text := store.Manifest{Number: number + 1, Parent: parent, Edits: d.Edits}.Blob()
	d.blobs[hash] = text
	d.After.name(number+1, hash)
}

// Commit makes a change, and returns once no replica decides on an older
// revision. It names the replicas that did not switch within their leases. A
// change with no edits makes no revision, but waits all the same.
func (c *Control) Commit(ctx context.Context, change Change) (d *Draft, lapsed []string, err error) {
	if err := c.refuseUnderFolder(ctx); err != nil {
		return nil, nil, err
	}
	d, state, err := c.commit(ctx, change)
	// This may be the second try of a write that went through, and be taken as its acknowledgement.
	if refusal.Is(err, refusal.NotFound) || refusal.Is(err, refusal.Outdated) {
		state, failure := c.Store.State(ctx)
		if failure == nil {
			_, failure = c.Replica.Settle(ctx, state.Epoch)
		}
		err = cmp.Or(failure, err)
	}
	if err != nil {
		return nil, nil, err
	}
	// From here on the work is finished even if the caller goes.
	ctx = context.WithoutCancel(ctx)
	c.Cache.Publish(ctx, d.blobs)
	lapsed, err = c.Replica.Settle(ctx, state.Epoch)
	return d, lapsed, err
}

func (c *Control) commit(ctx context.Context, change Change) (*Draft, store.State, error) {
	c.writing.Lock()
	defer c.writing.Unlock()
	d, err := c.Draft(ctx, change)
	if err != nil {
		return nil, store.State{}, err
	}
	state, err := c.Store.Update(ctx, func(tx *store.Tx) error {
		if err := apikeys.CheckActor(ctx, tx, change.Actor); err != nil {
			return err
		}
		// Compiling again while holding the store's lock means that no writer loses twice.
		if tx.Now.Digest != d.Before.Digest {
			if err := tx.AllowPauses(ctx, time.Minute); err != nil {
				return err
			}
			base, err := c.versionAt(ctx, tx.Now)
			if err != nil {
				return err
			}
			if d, err = c.draftOn(ctx, base, change); err != nil {
				return err
			}
		}
		if len(d.Edits) == 0 {
			return nil
		}
		return c.record(ctx, tx, change, d)
	})
	return d, state, err
}

// changed is the detail of a change's audit record. Its digest covers all the edits.
type changed struct {
	Revision int64        `json:"revision"`
	Digest   string       `json:"digest"`
	Message  string       `json:"message,omitempty"`
	Count    int          `json:"edits"`
	First    []store.File `json:"files"`
}

func (c *Control) record(ctx context.Context, tx *store.Tx, change Change, d *Draft) error {
	c.prepared.Store(d.After)
	return c.store(ctx, tx, change, d)
}

func (c *Control) store(ctx context.Context, tx *store.Tx, change Change, d *Draft) error {
	revision := store.Revision{Number: d.After.Number, Digest: d.After.Digest, Author: change.Actor, Message: strings.TrimSpace(change.Message)}
	if err := tx.AddRevision(ctx, revision, d.Edits, d.blobs); err != nil {
		return err
	}
	if err := c.markChanged(ctx, tx, d); err != nil {
		return err
	}
	detail := changed{revision.Number, revision.Digest, revision.Message, len(d.Edits), d.Edits[:min(len(d.Edits), 100)]}
	return audit.Write(ctx, c.Audit, tx, "policy.changed", change.Actor, detail)
}
