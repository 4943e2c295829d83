package engine

import (
	"cmp"
	"fmt"
	"slices"

	"riskgate/alfa"
	"riskgate/engine/internal/reach"
	"riskgate/internal/catalog/layout"
	"riskgate/internal/machine/parallel"
	"riskgate/xacml"
)

// alfaFolder is the ALFA of a policy folder. Each policy that stands directly in a namespace is a document of its own.
type alfaFolder struct {
	// files are in path order, and so are documents.
	files     []File
	documents []*document
	// faults are those that belong to no document.
	faults  xacml.Faults
	project *alfa.Project
	// deployed has a project for each file that a user has deployed, so that its names can neither hide nor depend on any other's.
	deployed map[string]*alfa.Project
}

// ParseAlone reads a file that must hold one top-level policy and depend on no other file's
// declarations, in the language that its path gives. The policy is nil where the faults are Fatal.
func (e *Engine) ParseAlone(file File) (*xacml.Policy, xacml.Faults) {
	if !layout.IsALFA(file.Path) {
		return e.parseXML(file)
	}
	project := e.noDeployedALFA.With([]alfa.File{{Name: file.name(), Content: file.Content}})
	policies, faults := project.Policies(file.name()), project.Faults()
	for _, policy := range policies {
		faults = append(faults, policy.Faults...)
	}
	if len(policies) != 1 && !faults.Fatal() {
		faults = append(faults, xacml.Fault{Position: xacml.Position{File: file.name()}, Cause: oneOwnersPolicy})
	}
	if faults = project.Annotate(faults); faults.Fatal() {
		return nil, faults
	}
	return policies[0].Policy, faults
}

const oneOwnersPolicy = "an owner's file must have one policy or policyset directly in a namespace; nest any others in it"

// mostDeployedBytes bounds an ALFA file of a user's, and what its references to rules add. Each is a copy,
// so a small file could otherwise take the memory of a very large one.
const mostDeployedBytes = 128 << 10

// readALFA compiles what differs from an earlier folder.
func (e *Engine) readALFA(files []File, earlier alfaFolder) (next alfaFolder) {
	if earlier.project != nil && slices.Equal(files, earlier.files) {
		return earlier
	}
	// A file that meets a fault in this program must not end a server that is reloading.
	defer func() {
		if cause := recover(); cause != nil {
			next = alfaFolder{project: e.noALFA, faults: xacml.Faults{{Cause: fmt.Sprintf("internal error in the ALFA compiler: %v", cause)}}}
		}
	}()
	next = alfaFolder{files: files, project: cmp.Or(earlier.project, e.noALFA), deployed: map[string]*alfa.Project{}}
	shared := make([]alfa.File, 0, len(files))
	for _, file := range files {
		source := alfa.File{Name: file.name(), Content: file.Content}
		if !layout.IsDeployed(file.Path) {
			shared = append(shared, source)
			continue
		}
		own := cmp.Or(earlier.deployed[file.Path], e.noDeployedALFA)
		next.deployed[file.Path] = own.With([]alfa.File{source})
		next.faults = append(next.faults, next.deployed[file.Path].Faults()...)
	}
	next.project = next.project.With(shared)
	next.documents = e.alfaDocuments(&next, earlier.documents)
	next.faults = slices.Concat(next.faults, next.project.Faults(), next.unusedRules())
	return next
}

// unusedRules leaves out those under lib/, where that is usual.
func (f *alfaFolder) unusedRules() xacml.Faults {
	warnings := f.project.UnusedRules()
	if warnings == nil {
		return nil
	}
	inLibrary := map[string]bool{}
	for _, file := range f.files {
		inLibrary[file.name()] = layout.Of(file.Path) == layout.LibraryPolicy
	}
	return slices.DeleteFunc(warnings, func(w xacml.Fault) bool { return inLibrary[w.File] })
}

// alfaDocuments compiles to Rego only the policies whose meaning has changed.
func (e *Engine) alfaDocuments(folder *alfaFolder, earlier []*document) (documents []*document) {
	known := make(map[alfaKey]*document, len(earlier))
	for _, d := range earlier {
		known[d.alfaKey()] = d
	}
	var changed []*document
	for _, file := range folder.files {
		project := folder.project
		if own := folder.deployed[file.Path]; own != nil {
			project = own
		}
		for _, policy := range project.Policies(file.name()) {
			d := known[alfaKey{policy.Name, policy.ID}]
			if d == nil || d.policy == nil || d.policy != policy.Policy || d.Path != file.Path {
				d = newDocument(file)
				d.alfaName, d.policy, d.faults = policy.Name, policy.Policy, slices.Clip(policy.Faults)
				d.header, changed = header{id: policy.ID, version: "1.0", isSet: policy.IsSet}, append(changed, d)
			}
			documents = append(documents, d)
		}
	}
	parallel.For(len(changed), func(i int) {
		d := changed[i]
		defer d.recoverFault()
		switch before := known[d.alfaKey()]; {
		case d.policy == nil:
		case before != nil && before.policy != nil && reach.Same(before.policy, d.policy):
			d.take(d.policy, before.program.For(d.policy))
		default:
			e.compile(d, d.policy)
		}
	})
	return documents
}

// alfaKey is what stays the same of an ALFA policy when it moves within its file, or to another.
type alfaKey struct{ name, id string }

func (d *document) alfaKey() alfaKey { return alfaKey{d.alfaName, d.header.id} }

func (d *document) isALFA() bool { return d.alfaName != "" }

// title gives what a policy's author calls it.
func (d *document) title() string {
	if d.isALFA() {
		return d.alfaName
	}
	return d.header.id
}

// joinALFA adds the ALFA documents to those in XML. One whose id an XML file has is left out: that is
// most likely XACML that was generated from it, and the two must not both apply.
func (b *builder) joinALFA() {
	for id := range b.ids.repeated {
		b.findTwins(slices.DeleteFunc(slices.Clone(b.ids.with(id)), b.isOwners))
	}
	inALFA := b.alfa.documents
	if len(b.twins) > 0 {
		inALFA = slices.DeleteFunc(slices.Clone(inALFA), func(d *document) bool { return b.twins[d] != nil })
	}
	if b.files = inALFA; len(b.inXML) > 0 {
		b.files = merged(b.inXML, inALFA, func(d *document) string { return d.Path })
	}
}

// findTwins takes documents that share an id.
func (b *builder) findTwins(documents []*document) {
	var inXML *document
	for _, d := range documents {
		if !d.isALFA() {
			inXML = d
		}
	}
	for _, d := range documents {
		if inXML != nil && d.isALFA() && d.policy != nil {
			b.warn(d.policy.Position, "%s has no effect, since %s has the same id, %q; remove one of the two", d.alfaName, inXML.name(), d.header.id)
			b.twins[d] = inXML
		}
	}
}

// annotate gives the faults in ALFA files their source lines.
func (f *alfaFolder) annotate(faults xacml.Faults) xacml.Faults {
	if len(f.files) == 0 || len(faults) == 0 {
		return faults
	}
	return f.project.Annotate(faults)
}

// policiesIn counts the documents at a path.
func policiesIn(documents []*document, path string) int {
	first, _ := findDocument(documents, path)
	end := first
	for end < len(documents) && documents[end].Path == path {
		end++
	}
	return end - first
}
