package engine

import (
	"fmt"
	"slices"
	"strings"

	"riskgate/rego"
	"riskgate/xacml"
)

// linker resolves references between files (section 7.15). A reference reaches
// the top-level policy of any file, and takes the latest version that it accepts.
type linker struct {
	snapshot *Snapshot
	maxDepth int
	faults   xacml.Faults

	links map[*document]link
	// referred has, for each file that a reference has led to, the first that did.
	referred map[*document]*xacml.Reference
	// path is the chain of files being linked, to find cycles in.
	path []*document
}

type link struct {
	// program is nil where the file, or one that it refers to, has a fault.
	program *rego.Program
	height  int
}

func newLinker(s *Snapshot) *linker {
	return &linker{snapshot: s, maxDepth: s.options.Limits.Depth, links: map[*document]link{}, referred: map[*document]*xacml.Reference{}}
}

func (l *linker) link(d *document) *rego.Program { return l.visit(d).program }

func (l *linker) visit(d *document) link {
	if len(d.references) == 0 {
		return link{d.program, d.height}
	}
	if done, visited := l.links[d]; visited {
		return done
	}
	l.path = append(l.path, d)
	result, targets := link{height: d.height}, make(map[*xacml.Reference]*rego.Program, len(d.references))
	for _, r := range d.references {
		if target := l.follow(r); target.program != nil {
			targets[r.Reference], result.height = target.program, max(result.height, r.depth+target.height)
		}
	}
	if len(targets) == len(d.references) {
		result.program = d.program.Link(func(r *xacml.Reference) *rego.Program { return targets[r] })
	}
	l.path, l.links[d] = l.path[:len(l.path)-1], result
	return result
}

func (l *linker) follow(r nestedReference) link {
	target := l.resolve(r.Reference)
	if target == nil {
		return link{}
	}
	if l.referred[target] == nil {
		l.referred[target] = r.Reference
	}
	if start := slices.Index(l.path, target); start >= 0 {
		var ids []string
		for _, d := range l.path[start:] {
			ids = append(ids, d.title())
		}
		l.fail(r.Reference, "references form a cycle: %s -> %s", strings.Join(ids, " -> "), target.title())
		return link{}
	}
	if len(l.path) < l.maxDepth {
		if found := l.visit(target); found.program == nil || r.depth+found.height <= l.maxDepth {
			return found
		}
	}
	l.fail(r.Reference, "policies and references nest deeper than the limit of %d (max-depth)", l.maxDepth)
	return link{}
}

func (l *linker) resolve(r *xacml.Reference) *document {
	var best, tie *document
	var others []string
	for _, d := range l.snapshot.withID(r.ID) {
		switch h := d.header; {
		case l.snapshot.isOwners(d):
			others = append(others, d.name()+" is the policy of a resource's owner, which no reference reaches")
		case h.isSet != r.IsSet || !r.Accepts(h.version):
			others = append(others, fmt.Sprintf("%s has a %s of version %s", d.name(), kind(h.isSet), h.version))
		case best == nil || h.version.Compare(best.header.version) > 0:
			best, tie = d, nil
		case h.version.Compare(best.header.version) == 0:
			tie = d
		}
	}
	switch {
	case tie != nil:
		l.fail(r, "the reference is ambiguous: %s and %s both hold %q, version %s", best.name(), tie.name(), r.ID, tie.header.version)
		return nil
	case best != nil:
	case others != nil:
		l.fail(r, "no %s %q fits this reference; %s", kind(r.IsSet), r.ID, strings.Join(others, ", "))
	case slices.ContainsFunc(l.snapshot.files, func(d *document) bool { return d.header == header{} }):
		l.fail(r, "no %s has the id %q among the files that load", kind(r.IsSet), r.ID)
	default:
		l.fail(r, "no %s has the id %q; a reference reaches only the top-level policy of a file, so put it in a file of its own under lib/", kind(r.IsSet), r.ID)
	}
	return best
}

// reachedFrom gives some documents and all that they refer to. It reports no errors.
func (l *linker) reachedFrom(starts []*document) map[*document]bool {
	faults, reached := l.faults, make(map[*document]bool, len(starts))
	for pending := slices.Clone(starts); len(pending) > 0; pending = pending[1:] {
		if d := pending[0]; d != nil && !reached[d] {
			reached[d] = true
			for _, r := range d.references {
				pending = append(pending, l.resolve(r.Reference))
			}
		}
	}
	l.faults = faults
	return reached
}

func (l *linker) fail(r *xacml.Reference, format string, args ...any) {
	l.faults = append(l.faults, xacml.Fault{Position: r.Position, Cause: fmt.Sprintf(format, args...)})
}

func kind(isSet bool) string {
	if isSet {
		return "PolicySet"
	}
	return "Policy"
}
