package engine

import (
	"fmt"
	"iter"
	"slices"

	"riskgate/internal/catalog"
	"riskgate/internal/catalog/layout"
	"riskgate/xacml"
)

// Amend is Prepare for the files of a snapshot, which may be nil, with some put
// in and those at some paths removed. Where only files under entries/ change, the
// cost goes by those alone, unless they name or drop an owner's policy.
func (e *Engine) Amend(base *Snapshot, put []File, removed []string) (*Snapshot, xacml.Faults) {
	return e.amend(base, slices.Values([][]File{put}), removed, true)
}

// AmendInBatches is Amend for a caller that stores the files itself. The snapshot keeps no text
// of an administrator's XML policy, so no more than a batch of those need be in memory at once.
// Such policies may share a Match or an Apply, with the Position that it has in one of them.
func (e *Engine) AmendInBatches(base *Snapshot, put iter.Seq[[]File], removed []string) (*Snapshot, xacml.Faults) {
	return e.amend(base, put, removed, false)
}

func (e *Engine) amend(base *Snapshot, put iter.Seq[[]File], removed []string, keepText bool) (*Snapshot, xacml.Faults) {
	base = orEmpty(base)
	var entries []File
	var added contents
	paths := slices.Clone(removed)
	for batch := range put {
		someEntries, files := splitEntries(batch)
		entries = append(entries, someEntries...)
		added.add(e, files, &base.contents, keepText)
		for _, file := range batch {
			paths = append(paths, file.Path)
		}
	}
	amended := e.amendEntries(base.catalog, entries, removed)
	if base.root == nil || slices.ContainsFunc(paths, func(path string) bool { return base.needsBuild(path, amended.catalog) }) {
		slices.Sort(paths)
		return e.build(base, amended, base.edited(paths, &added))
	}
	next := *base
	next.catalog = amended.catalog
	faults := next.judge(slices.Concat(amended.faults, next.catalog.Unguarded(), next.lintCatalog(base, amended.edited)))
	if faults.Fatal() {
		return nil, faults
	}
	return &next, faults
}

// needsBuild reports whether a change at a path, which gave a new catalog, reaches beyond that.
func (s *Snapshot) needsBuild(path string, next *catalog.Catalog) bool {
	if role := layout.Of(path); role != layout.CatalogEntry {
		return role != layout.Ignored && role != layout.Test
	}
	lacks := func(c *catalog.Catalog, entry *catalog.Entry) bool {
		return entry != nil && slices.ContainsFunc(entry.Links, func(link catalog.Link) bool { return !c.HasEntryLink(link) })
	}
	return lacks(s.catalog, next.Entry(path)) || lacks(next, s.catalog.Entry(path))
}

func splitEntries(files []File) (entries, rest []File) {
	isEntry := func(f File) bool { return layout.Of(f.Path) == layout.CatalogEntry }
	for _, file := range files {
		if isEntry(file) {
			entries = append(entries, file)
		}
	}
	if entries == nil {
		return nil, files
	}
	return entries, slices.DeleteFunc(slices.Clone(files), isEntry)
}

// amendedEntries is a catalog after some files under entries/ have changed.
type amendedEntries struct {
	catalog *catalog.Catalog
	// edited are the paths of those that were put in or removed.
	edited []string
	faults xacml.Faults
}

// amendEntries reads the entries that differ from the catalog's, and leaves out those that do not load.
func (e *Engine) amendEntries(known *catalog.Catalog, files []File, removed []string) amendedEntries {
	edited := slices.Clone(removed)
	var put []*catalog.Entry
	var faults xacml.Faults
	for _, file := range files {
		if earlier := known.Entry(file.Path); earlier != nil && earlier.Content == file.Content && earlier.Name == file.name() {
			continue
		}
		if limit := e.options.Limits.PolicyBytes; len(file.Content) > limit {
			cause := fmt.Sprintf("the file is larger than the limit of %d bytes (max-policy-bytes)", limit)
			faults = append(faults, xacml.Fault{Position: xacml.Position{File: file.name()}, Cause: cause})
			continue
		}
		entry := catalog.ParseEntry(file.Path, file.name(), file.Content, e.options.Limits.Depth)
		if faults = append(faults, entry.Faults...); !entry.Faults.Fatal() {
			put, edited = append(put, entry), append(edited, entry.Path)
		}
	}
	return amendedEntries{known.WithEntries(put, removed), edited, faults}
}
