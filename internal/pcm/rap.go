package pcm

import (
	"cmp"
	"context"
	"hash/crc32"

	"riskgate/internal/audit"
	"riskgate/internal/scope"
	"riskgate/internal/store"
	"riskgate/xacml"
)

// compare works out the scopes whose Resource Access Policy the draft changes.
func (d *Draft) compare() {
	if d.Before == nil || d.Before.Snapshot == nil {
		d.changed = []scope.Scope{scope.All()}
		return
	}
	paths := make([]string, len(d.Edits))
	for i, e := range d.Edits {
		paths[i] = e.Path
	}
	d.changed = d.After.Snapshot.Changed(d.Before.Snapshot, paths)
}

// markChanged traps the tokens from before a revision, at a cost that does not go by their number.
func (c *Control) markChanged(ctx context.Context, tx *store.Tx, d *Draft) error {
	marks := make([]store.Mark, len(d.changed))
	for i, s := range d.changed {
		marks[i] = store.Mark{MarkKey: store.MarkKey(s), Value: d.After.Number, Expires: tx.Time.Add(c.ChangesKept)}
	}
	return tx.PutMarks(ctx, marks...)
}

// NoteCombining makes a revision with no edits where the algorithm that joins the roots is not
// the one that the store last ran with, since that changes every Resource Access Policy.
func (c *Control) NoteCombining(ctx context.Context, algorithm xacml.Algorithm) error {
	mark := store.Mark{MarkKey: store.MarkKey{Kind: "combining"}}
	if algorithm != "" && algorithm != xacml.DenyOverrides {
		mark.Value = int64(crc32.ChecksumIEEE([]byte(algorithm)))
	}
	if last, err := c.Store.Mark(ctx, mark.MarkKey); err != nil || last == mark.Value {
		return err
	}
	_, err := c.Store.Update(ctx, func(tx *store.Tx) error {
		if err := tx.PutMarks(ctx, mark); err != nil || tx.Now.Revision == 0 {
			return err
		}
		d, number := &Draft{After: &Version{}, Edits: []store.File{}, blobs: map[string]string{}}, tx.Now.Revision+1
		d.After.name(number, manifest{number, tx.Now.Digest, d.Edits}.addTo(d.blobs))
		d.compare()
		actor := map[bool]string{true: FolderActor, false: audit.Operator}[c.Replica.Folder]
		return c.store(ctx, tx, Change{Actor: actor, Message: "--combine is now " + string(cmp.Or(algorithm, xacml.DenyOverrides))}, d)
	})
	return err
}
