package pcm

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"riskgate/engine"
	"riskgate/internal/storage/store"
)

// longestWalk is how many revisions a replica goes back through before it compares whole folders instead.
const longestWalk = 64

// versionAt builds the version of a state from the current one, without switching to it.
func (c *Control) versionAt(ctx context.Context, state store.State) (*Version, error) {
	base := cmp.Or(c.Current(), &Version{})
	if base.Snapshot != nil && base.Digest == state.Digest {
		return base, nil
	}
	edits, reached, err := c.walk(ctx, base, state)
	if err == nil && !reached {
		var files []store.File
		files, err = c.Store.Files(ctx, state.Revision)
		edits = difference(base.listing(), files)
	}
	if err != nil {
		return nil, err
	}
	next, faults, err := base.amend(c.Engine, edits, func(written []store.File) ([]engine.File, error) {
		blobs, err := c.Cache.Read(ctx, hashesOf(written))
		if err != nil {
			return nil, err
		}
		return textsIn(blobs)(written)
	})
	if err != nil {
		return nil, err
	}
	if next == nil {
		return nil, fmt.Errorf("the stored revision %d does not load with this server's version and limits: %w", state.Revision, faults)
	}
	next.name(state.Revision, state.Digest)
	return next, nil
}

// walk gathers the edits from a version to a state. It does not reach the
// version where that is far behind, or where the database has lost it.
func (c *Control) walk(ctx context.Context, from *Version, to store.State) (edits []store.File, reached bool, err error) {
	if to.Revision-from.Number > longestWalk {
		return nil, false, nil
	}
	digest, seen := to.Digest, map[string]bool{}
	for range to.Revision - from.Number {
		m, err := c.manifestOf(ctx, digest)
		if err != nil {
			return nil, false, err
		}
		for _, e := range m.Edits {
			if !seen[e.Path] {
				seen[e.Path], edits = true, append(edits, e)
			}
		}
		digest = m.Parent
	}
	slices.SortFunc(edits, byPath)
	return edits, digest == from.Digest, nil
}

func (c *Control) manifestOf(ctx context.Context, digest string) (m store.Manifest, err error) {
	blobs, err := c.Cache.Read(ctx, []string{digest})
	if err == nil {
		err = json.Unmarshal([]byte(blobs[digest]), &m)
	}
	return m, err
}
