package engine

import (
	"fmt"
	"slices"

	"riskgate/internal/catalog"
	"riskgate/internal/catalog/layout"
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
	var all contents
	all.add(e, rest, &earlier.contents, true)
	return e.build(earlier, e.amendEntries(earlier.catalog, entries, gone), new(contents).edited(nil, &all))
}

func orEmpty(s *Snapshot) *Snapshot {
	if s == nil {
		return &Snapshot{catalog: &catalog.Catalog{}, ids: &policyIDs{}}
	}
	return s
}

// build takes every file but the entries, which are already in the catalog.
func (e *Engine) build(earlier *Snapshot, entries amendedEntries, files contents) (*Snapshot, xacml.Faults) {
	next := &Snapshot{shared: e.shared, contents: files, owned: map[string]ownedPolicy{}, twins: map[*document]*document{}}
	b := &builder{Snapshot: next, faults: entries.faults}
	for _, file := range b.misnamed {
		b.warn(xacml.Position{File: file.name()}, "the file is not read: %s", layout.Remedy(file.Path))
	}
	b.riskPolicies = make(map[string]*riskmetrics.Policy, len(b.risks))
	for _, d := range b.risks {
		b.faults, b.riskPolicies[d.Path] = append(b.faults, d.faults...), d.risk
	}
	b.alfa = e.readALFA(b.inALFA, earlier.alfa)
	b.faults = append(b.faults, b.alfa.faults...)
	b.ids = earlier.ids.after(changeOf(earlier.inXML, b.inXML), changeOf(earlier.alfa.documents, b.alfa.documents))
	b.mergeCatalog(entries.catalog)
	b.joinALFA()
	b.strict = e.options.Strict || b.catalog.Strict
	roots := b.link()
	b.lint(earlier, entries.edited)
	if b.faults = b.judge(b.faults); b.faults.Fatal() {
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
	faults    xacml.Faults
	alfaNames map[string]*document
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
	_, isRiskPolicy := b.riskPolicies[link.Path]
	cause := ""
	switch policies := policiesIn(b.alfa.documents, link.Path) + policiesIn(b.inXML, link.Path); {
	case link.Key != "policy" && isRiskPolicy:
	case link.Key != "policy":
		cause = "there is no such file under risk/"
	case policies == 0:
		cause = "there is no such policy file; the path starts at the policy folder, as in lib/r1.xml"
	case policies > 1:
		cause = oneOwnersPolicy
	case layout.Of(link.Path) != layout.LibraryPolicy:
		cause = "an owner's policy must be under lib/, or it would apply to every resource"
	default:
		b.owned[link.Path] = ownedPolicy{}
	}
	if cause != "" {
		b.faults = append(b.faults, xacml.Fault{Position: link.Position, Cause: fmt.Sprintf("%s %q: %s", link.Key, link.Path, cause)})
	}
}

// lint checks the policies against each other, and the catalog against them. What users
// have deployed is left out, or they could keep an administrator's change from loading.
func (b *builder) lint(earlier *Snapshot, editedEntries []string) {
	if earlier.askedAlike && b.asksAs(earlier) {
		b.asked, b.askedAlike = earlier.asked, true
	} else {
		before := len(b.faults)
		for _, d := range b.documents {
			if !d.deployed {
				b.faults = append(b.faults, b.asked.Add(d.name(), d.uses)...)
			}
		}
		b.askedAlike = len(b.faults) == before
	}
	b.faults = append(b.faults, b.lintCatalog(earlier, editedEntries)...)
}

// asksAs reports whether the documents together ask just the questions that an earlier snapshot's did.
// Each of those stands for as long as the file does that first asked it.
func (b *builder) asksAs(earlier *Snapshot) bool {
	changed := changeOf(earlier.documents, b.documents)
	return !slices.ContainsFunc(changed.added, func(d *document) bool { return !d.deployed && !earlier.asked.Has(d.uses) }) &&
		!slices.ContainsFunc(changed.gone, func(d *document) bool { return earlier.asked.Cites(d.name()) })
}

// lintCatalog looks only at what has changed, unless the rest would be judged otherwise than it was.
func (s *Snapshot) lintCatalog(earlier *Snapshot, editedEntries []string) xacml.Faults {
	if earlier.root == nil || s.strict != earlier.strict || !s.asked.Equal(&earlier.asked) {
		return s.asked.Entities(s.catalog.All(), s.secrets)
	}
	return s.asked.Entities(func(yield func(*catalog.Entity) bool) {
		for name := range s.catalog.ChangedFrom(earlier.catalog, editedEntries) {
			if e := s.catalog.Get(name.Kind, name.Type, name.ID); e != nil && !yield(e) {
				return
			}
		}
	}, s.secrets)
}

// judge sorts the faults. In strict mode it makes errors of the warnings.
func (s *Snapshot) judge(faults xacml.Faults) xacml.Faults {
	faults = s.alfa.annotate(faults)
	if faults.Sort(); !s.strict {
		return faults
	}
	judged := faults.Strict()
	for i := range judged {
		if judged[i].Warning != faults[i].Warning {
			judged[i].Cause += " (strict)"
		}
	}
	return judged
}

func (b *builder) warn(at xacml.Position, format string, args ...any) {
	b.faults = append(b.faults, xacml.Fault{Position: at, Cause: fmt.Sprintf(format, args...), Warning: true})
}
