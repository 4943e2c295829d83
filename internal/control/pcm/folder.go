package pcm

import (
	"context"
	"slices"

	"riskgate/internal/storage/store"
	"riskgate/internal/web/refusal"
)

// folderActor is the author of the revisions that come from --policies.
const folderActor = "(folder)"

// Overwritten reports whether the current version was written through the API,
// as it can be while a replica with a folder has no lease.
func (c *Control) Overwritten(ctx context.Context) bool {
	latest, _ := c.Store.Revisions(ctx, c.Current().Number, "", 1) // The replica reports a store that fails.
	return len(latest) == 1 && latest[0].Author != folderActor
}

// refuseUnderFolder refuses a write while any replica has a folder, which would undo it.
func (c *Control) refuseUnderFolder(ctx context.Context) error {
	refused := refusal.New(refusal.Conflict, "the policies come from a folder (--policies), so change them there; a service without that setting takes changes through the API")
	switch {
	case c.Replica.Folder:
		return refused
	case c.Replica.Sole:
		return nil
	}
	for asked := false; ; asked = true {
		all, err := c.Store.Replicas(ctx)
		if err != nil || !slices.ContainsFunc(all, func(r store.Replica) bool { return r.Folder }) {
			return err
		}
		if asked {
			return refused
		}
		// It may be dead. If so it will not reach a new epoch, and is struck.
		state, err := c.Store.Update(ctx, func(tx *store.Tx) error { tx.Now.Epoch++; return nil })
		if err == nil {
			_, err = c.Replica.Settle(ctx, state.Epoch)
		}
		if err != nil {
			return err
		}
	}
}
