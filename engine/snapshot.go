package engine

import (
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"riskgate/rego"
	"riskgate/xacml"
)

// Snapshot is one version of the policies, ready to decide.
type Snapshot struct {
	options Options
	// documents are the policy files, in path order.
	documents []*document
	root      *rego.Program
}

// document is one policy file, compiled. It depends on no other file, so later
// snapshots take it over for as long as the file stays the same.
type document struct {
	File
	root   bool
	faults xacml.Faults
	// The rest is unset where the faults are Fatal.
	policy     *xacml.Policy
	program    *rego.Program
	references []nestedReference
	// height is how deep policies nest in the file itself.
	height int
}

// Prepare compiles a policy folder without putting it in force. Only the files
// that differ from the current snapshot's are compiled again. The snapshot is
// nil where the faults are Fatal.
func (e *Engine) Prepare(files []File) (*Snapshot, xacml.Faults) {
	earlier := e.Snapshot()
	if earlier == nil {
		earlier = &Snapshot{}
	}
	policies := make([]File, 0, len(files))
	var faults xacml.Faults
	for _, file := range files {
		switch roleOf(file.Path) {
		case rootPolicy, libraryPolicy:
			policies = append(policies, file)
		case misnamed:
			cause := "the file is not read: the name of a policy file must end in .xml"
			faults = append(faults, xacml.Fault{Position: xacml.Position{File: file.name()}, Cause: cause, Warning: true})
		case ignored:
		}
	}
	slices.SortFunc(policies, func(a, b File) int { return strings.Compare(a.Path, b.Path) })
	s := &Snapshot{options: e.options, documents: e.compileAll(policies, earlier.documents)}
	for _, d := range s.documents {
		faults = append(faults, d.faults...)
	}
	links := newLinker(s.documents, e.options.Limits.Depth)
	roots := make([]*rego.Program, 0, len(s.documents))
	for _, d := range s.documents {
		if program := links.link(d); d.root {
			roots = append(roots, program)
		}
	}
	faults = append(faults, links.faults...)
	if faults.Sort(); faults.Fatal() {
		return nil, faults
	}
	var err error
	if s.root, err = e.compiler.Combine(e.options.Combine, roots, earlier.root); err != nil {
		return nil, append(faults, xacml.Fault{Cause: err.Error()})
	}
	return s, faults
}

func (e *Engine) compileAll(files []File, previous []*document) []*document {
	documents := make([]*document, len(files))
	var changed []int
	for i, file := range files {
		for len(previous) > 0 && previous[0].Path < file.Path {
			previous = previous[1:]
		}
		if len(previous) > 0 && previous[0].File == file {
			documents[i] = previous[0]
		} else {
			changed = append(changed, i)
		}
	}
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), len(changed)) {
		workers.Go(func() {
			for n := next.Add(1) - 1; n < int64(len(changed)); n = next.Add(1) - 1 {
				documents[changed[n]] = e.compile(files[changed[n]])
			}
		})
	}
	workers.Wait()
	return documents
}

func (e *Engine) compile(file File) *document {
	d := &document{File: file, root: roleOf(file.Path) == rootPolicy}
	policy, faults := xacml.ParsePolicy(file.name(), []byte(file.Content), e.options.Limits)
	if d.faults = faults; policy == nil {
		return d
	}
	program, err := e.compiler.Compile(policy)
	if err != nil {
		d.faults = append(d.faults, xacml.Fault{Position: policy.Position, Cause: err.Error()})
		return d
	}
	d.policy, d.program = policy, program
	d.survey(policy, 1)
	return d
}

// Policies gives the number of policy files.
func (s *Snapshot) Policies() int { return len(s.documents) }

// Rego gives the root policies, and all they refer to, as one Rego module.
func (s *Snapshot) Rego() ([]byte, error) { return s.root.Listing() }
