package pcm

import (
	"cmp"
	"context"
	"iter"
	"maps"
	"slices"
	"strings"
	"sync"

	"riskgate/engine"
	"riskgate/internal/catalog/folder"
	"riskgate/internal/machine/parallel"
	"riskgate/internal/storage/store"
	"riskgate/xacml"
)

// Mirror makes the stored folder the same as one on the disk, and switches to it.
// Where that does not load, the error is an xacml.Faults, and where it has changed since the scan,
// it wraps folder.ErrChanged. It does not wait for other replicas, since there is no writer to acknowledge.
func (c *Control) Mirror(ctx context.Context, files []*folder.File) (store.State, xacml.Faults, error) {
	m := &mirroring{Control: c, base: cmp.Or(c.Current(), &Version{}), files: slices.Clone(files)}
	slices.SortFunc(m.files, func(a, b *folder.File) int { return strings.Compare(a.Path, b.Path) })
	m.listing = make([]store.File, len(files))
	for i, file := range m.files {
		m.listing[i] = store.File{Path: file.Path, Hash: file.Hash}
	}
	m.edits = difference(m.base.listing(), m.listing)
	m.compiled = sync.OnceValues(func() (*Version, error) { return m.compile(ctx) })
	// Nothing waits for the store of a sole server that is starting, so that may be written while the policies compile.
	if c.Replica.Sole && c.Current() == nil {
		m.compileAside()
	} else if _, err := m.compiled(); err != nil {
		return store.State{}, nil, err
	}
	state, d, err := m.commit(ctx)
	if err == nil && len(d.Edits) == 0 {
		err = m.prepare(state)
	}
	if _, refused := m.compiled(); err != nil {
		return state, nil, cmp.Or(refused, err)
	}
	if len(d.Edits) > 0 {
		c.Cache.Publish(ctx, d.blobs)
	}
	for _, file := range files {
		file.Release()
	}
	return state, m.warnings, c.Replica.Sync(ctx)
}

// mirroring is the state of one call of Mirror.
type mirroring struct {
	*Control
	base *Version
	// files and listing are the folder, in path order, and edits are how it differs from base.
	files          []*folder.File
	listing, edits []store.File
	compiled       func() (*Version, error)
	warnings       xacml.Faults
	// handOver, if set, gets all the folder's texts from the compiler, which saves reading them again.
	handOver chan blobs
}

// blobs are texts by their hashes.
type blobs = map[string]string

func (m *mirroring) compileAside() {
	compiled := m.compiled
	m.handOver = make(chan blobs, 2)
	go func() {
		defer close(m.handOver)
		_, _ = compiled() // The result is asked for again.
	}()
	m.compiled = func() (*Version, error) {
		for range m.handOver {
			continue
		}
		return compiled()
	}
}

func blobsOf(written []store.File, files []engine.File) blobs {
	all := make(blobs, len(files))
	for i, file := range files {
		all[written[i].Hash] = file.Content
	}
	return all
}

func (m *mirroring) compile(ctx context.Context) (*Version, error) {
	after, faults, err := m.base.amend(m.Engine, m.edits, func(written []store.File) ([]engine.File, error) {
		files, err := m.read(ctx, written)
		if m.handOver != nil {
			m.handOver <- blobsOf(written, files)
		}
		return files, err
	})
	if err != nil {
		return nil, err
	}
	if after == nil {
		return nil, faults
	}
	for _, file := range m.files {
		if err := cmp.Or(CheckPath(file.Path), m.checkSize(file.Path, file.Size)); err != nil {
			return nil, xacml.Faults{{Cause: err.Error()}}
		}
	}
	m.warnings = faults
	return after, nil
}

// prepare has the compiled version ready for when the replica switches to a state.
func (m *mirroring) prepare(state store.State) error {
	after, err := m.compiled()
	if err == nil {
		after.name(state.Revision, state.Digest)
		m.prepared.Store(after)
	}
	return err
}

// read takes from the store a file that the disk no longer has as it was, which lets an earlier scan be mirrored again.
func (m *mirroring) read(ctx context.Context, written []store.File) ([]engine.File, error) {
	files, errs := make([]engine.File, len(written)), make([]error, len(written))
	parallel.For(len(written), func(i int) {
		at, _ := slices.BinarySearchFunc(m.listing, written[i], byPath)
		files[i] = engine.File{Path: written[i].Path, Name: m.files[at].Name}
		files[i].Content, errs[i] = m.files[at].ReadAgain()
	})
	for i, failure := range errs {
		if failure == nil {
			continue
		}
		stored, err := m.Cache.Read(ctx, []string{written[i].Hash})
		if err != nil {
			return nil, failure
		}
		files[i].Content = stored[written[i].Hash]
	}
	return files, nil
}

// commit stores a revision, unless the draft that it gives has no edits.
func (m *mirroring) commit(ctx context.Context) (store.State, *Draft, error) {
	// Looking first lets an unchanged folder start on a full disk.
	seen, err := m.Store.State(ctx)
	if err != nil {
		return seen, nil, err
	}
	d, err := m.draftFrom(ctx, m.Store.Reader, seen)
	if err != nil || len(d.Edits) == 0 {
		return seen, d, err
	}
	update := m.Store.Update
	if len(d.Edits) > filesAtOnce {
		update = m.Store.UpdateInBulk
	}
	state, err := update(ctx, func(tx *store.Tx) error {
		if tx.Now.Digest != seen.Digest {
			if d, err = m.draftFrom(ctx, tx.Reader, tx.Now); err != nil || len(d.Edits) == 0 {
				return err
			}
		}
		// The revision is written before the compiler need be done.
		d.After = &Version{}
		d.follow(tx.Now.Revision, tx.Now.Digest)
		if err := m.store(ctx, tx, Change{Actor: folderActor}, d); err != nil {
			return err
		}
		if err := m.addBlobs(ctx, tx, d); err != nil {
			return err
		}
		return m.prepare(tx.Now)
	})
	return state, d, err
}

// draftFrom gives the edits from a stored state. It waits for the compiler only where that state is base's.
func (m *mirroring) draftFrom(ctx context.Context, r store.Reader, state store.State) (d *Draft, err error) {
	d = &Draft{Edits: m.edits, blobs: map[string]string{}}
	if m.base.Snapshot != nil && m.base.Digest == state.Digest {
		d.Before = m.base
		d.After, err = m.compiled()
	} else {
		var stored []store.File
		stored, err = r.Files(ctx, state.Revision)
		d.Edits = difference(stored, m.listing)
	}
	if err == nil {
		d.compare()
	}
	return d, err
}

// addBlobs stores the texts a batch at a time. Those of a small change also go in the draft, to be published with it.
func (m *mirroring) addBlobs(ctx context.Context, tx *store.Tx, d *Draft) error {
	written, _ := split(d.Edits)
	for batch, err := range m.textsOf(ctx, written) {
		if err == nil {
			err = tx.AddBlobs(ctx, batch)
		}
		if err != nil {
			return err
		}
		if len(written) <= filesAtOnce {
			maps.Copy(d.blobs, batch)
		}
	}
	return nil
}

func (m *mirroring) textsOf(ctx context.Context, written []store.File) iter.Seq2[blobs, error] {
	return func(yield func(blobs, error) bool) {
		if m.handOver == nil {
			for batch := range slices.Chunk(written, filesAtOnce) {
				if files, err := m.read(ctx, batch); !yield(blobsOf(batch, files), err) {
					return
				}
			}
			return
		}
		needed := hashesOf(written)
		for batch := range m.handOver {
			maps.DeleteFunc(batch, func(hash, _ string) bool {
				_, isNeeded := slices.BinarySearch(needed, hash)
				return !isNeeded
			})
			if !yield(batch, nil) {
				return
			}
		}
	}
}
