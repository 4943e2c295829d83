package engine

import (
	"fmt"
	"slices"
	"strings"

	"riskgate/internal/catalog"
	"riskgate/internal/layout"
	"riskgate/rego"
	"riskgate/riskmetrics"
	"riskgate/xacml"
)

// Prepare compiles a policy folder without putting it in force. Only the files
// that differ from the current snapshot's are compiled again. The snapshot is
// nil where the faults are Fatal.
func (e *Engine) Prepare(files []File) (*Snapshot, xacml.Faults) {
	earlier := orEmpty(e.Snapshot())
	entries, rest := splitEntries(files)
	kept := make(map[string]bool, len(entries))
	for _, file := range entries {
		kept[file.Path] = true
	}
	gone := slices.DeleteFunc(earlier.catalog.EntryPaths(), func(path string) bool { return kept[path] })
	known, faults := e.amendEntries(earlier.catalog, entries, gone)
	return e.build(earlier, known, rest, faults)
}

func orEmpty(s *Snapshot) *Snapshot {
	if s == nil {
		return &Snapshot{catalog: &catalog.Catalog{}}
	}
	return s
}

// build takes every file but the entries, which are already in the catalog.
func (e *Engine) build(earlier *Snapshot, known *catalog.Catalog, files []File, faults xacml.Faults) (*Snapshot, xacml.Faults) {
	b := &builder{Snapshot: &Snapshot{options: e.options, compiler: e.compiler, sources: e.sources, assessor: e.assessor, owned: map[string]ownedPolicy{}}, faults: faults}
	policies, parts, risks := b.sort(files)
	b.risks, b.riskPolicies = e.readAll(risks, earlier.risks), make(map[string]*riskmetrics.Policy, len(risks))
	for _, d := range b.risks {
		b.faults, b.riskPolicies[d.Path] = append(b.faults, d.faults...), d.risk
	}
	b.documents, b.parts = e.readAll(policies, earlier.documents), e.readAll(parts, earlier.parts)
	b.mergeCatalog(known)
	roots := b.link()
	if b.faults.Sort(); b.faults.Fatal() {
		return nil, b.faults
	}
	var err error
	if b.root, err = e.compiler.Combine(e.options.Combine, roots, earlier.root); err != nil {
		return nil, append(b.faults, xacml.Fault{Cause: err.Error()})
	}
	b.prepareSurveys()
	return b.Snapshot, b.faults
}

type builder struct {
	*Snapshot
	faults xacml.Faults
}

func (b *builder) sort(files []File) (policies, parts, risks []File) {
	policies = make([]File, 0, len(files))
	for _, file := range files {
		switch layout.Of(file.Path) {
		case layout.RootPolicy, layout.LibraryPolicy:
			policies = append(policies, file)
		case layout.CatalogPart:
			parts = append(parts, file)
		case layout.RiskPolicy:
			risks = append(risks, file)
		case layout.Misnamed:
			b.misnamed = append(b.misnamed, file)
			cause := "the file is not read: policies are named *.xml, and the catalog is catalog.yaml and catalog/**/*.yaml"
			b.faults = append(b.faults, xacml.Fault{Position: xacml.Position{File: file.name()}, Cause: cause, Warning: true})
		case layout.Ignored, layout.Test, layout.CatalogEntry:
		}
	}
	byPath := func(a, b File) int { return strings.Compare(a.Path, b.Path) }
	slices.SortFunc(policies, byPath)
	slices.SortFunc(parts, byPath)
	slices.SortFunc(risks, byPath)
	return policies, parts, risks
}

func (b *builder) mergeCatalog(earlier *catalog.Catalog) {
	var parts []*catalog.Part
	for _, d := range b.parts {
		if b.faults = append(b.faults, d.faults...); d.part != nil {
			parts = append(parts, d.part)
			for _, link := range d.part.Links {
				b.checkLink(link)
			}
		}
	}
	for _, link := range earlier.EntryLinks() {
		b.checkLink(link)
	}
	var faults xacml.Faults
	b.catalog, faults = earlier.With(parts)
	b.faults = slices.Concat(b.faults, faults, b.catalog.Unguarded())
}

func (b *builder) checkLink(link catalog.Link) {
	cause := ""
	if link.Key != "policy" {
		if _, found := b.riskPolicies[link.Path]; !found {
			cause = "there is no such file under risk/"
		}
	} else if _, found := findDocument(b.documents, link.Path); !found {
		cause = "there is no such policy file; the path starts at the policy folder, as in lib/r1.xml"
	} else if layout.Of(link.Path) != layout.LibraryPolicy {
		cause = "an owner's policy must be under lib/, or it would apply to every resource"
	} else {
		b.owned[link.Path] = ownedPolicy{}
	}
	if cause != "" {
		b.faults = append(b.faults, xacml.Fault{Position: link.Position, Cause: fmt.Sprintf("%s %q: %s", link.Key, link.Path, cause)})
	}
}

// link resolves references, and gives the root programs.
func (b *builder) link() []*rego.Program {
	links := newLinker(b.documents, b.owned, b.options.Limits.Depth)
	roots := make([]*rego.Program, 0, len(b.documents))
	for _, d := range b.documents {
		b.faults = append(b.faults, d.faults...)
		if program := links.link(d); d.root {
			roots = append(roots, program)
		} else if _, isOwned := b.owned[d.Path]; isOwned {
			b.owned[d.Path] = ownedPolicy{program, d.actions}
		}
	}
	b.faults = append(b.faults, links.faults...)
	return roots
}
