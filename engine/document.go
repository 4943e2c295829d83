package engine

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"sync"

	"riskgate/engine/internal/lint"
	"riskgate/internal/catalog"
	"riskgate/internal/catalog/layout"
	"riskgate/rego"
	"riskgate/riskmetrics"
	"riskgate/xacml"
)

// document is one file, or one top-level policy of an ALFA file, read and compiled.
// Later snapshots take it over for as long as it stays the same.
type document struct {
	File
	// textless is set where the file's Content has been dropped.
	textless bool
	// The role of its path, and whether a user has deployed it, are kept since passes over all documents ask.
	role     layout.Role
	deployed bool
	// alfaName is the qualified name of an ALFA policy.
	alfaName string
	faults   xacml.Faults
	// header is what a policy file says it is. It may be known even where the faults are Fatal.
	header header
	// part is set for a file of the catalog.
	part *catalog.Part
	// risk is set for a risk policy, unless the faults are Fatal.
	risk *riskmetrics.Policy
	// These are set for a policy file, unless the faults are Fatal.
	policy  *xacml.Policy
	program *rego.Program
	uses    []lint.Use
	survey
}

func newDocument(file File) *document {
	return &document{File: file, role: layout.Of(file.Path), deployed: layout.IsDeployed(file.Path)}
}

// findDocument searches documents that are in path order.
func findDocument(documents []*document, path string) (at int, found bool) {
	return slices.BinarySearchFunc(documents, path, func(d *document, path string) int { return strings.Compare(d.Path, path) })
}

func (d *document) fail(format string, args ...any) {
	d.policy, d.faults = nil, append(d.faults, xacml.Fault{Position: xacml.Position{File: d.name()}, Cause: fmt.Sprintf(format, args...)})
}

// recoverFault is deferred. A file that meets a fault in this program must not end a server that is reloading.
func (d *document) recoverFault() {
	if cause := recover(); cause != nil {
		d.fail("internal error: %v", cause)
	}
}

func (e *Engine) read(file File) (d *document) {
	d, limits := newDocument(file), e.options.Limits
	defer d.recoverFault()
	switch {
	case d.role == layout.RiskPolicy:
		d.risk, d.faults = e.assessor.Parse(file.Path, file.name(), []byte(file.Content), limits)
	case d.role != layout.CatalogPart:
		var policy *xacml.Policy
		if policy, d.faults = e.parseXML(file); policy == nil {
			d.header = headerOf(file.Content, limits)
			break
		}
		d.header = header{policy.ID, policy.Version, policy.IsSet, false}
		e.compile(d, policy)
	case len(file.Content) > limits.PolicyBytes:
		d.fail("the file is larger than the limit of %d bytes (max-policy-bytes); split it under catalog/", limits.PolicyBytes)
	default:
		d.part = catalog.Parse(file.name(), []byte(file.Content), limits.Depth)
		d.faults = d.part.Faults
	}
	return d
}

var xmlBuffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

func (e *Engine) parseXML(file File) (*xacml.Policy, xacml.Faults) {
	buffer := xmlBuffers.Get().(*bytes.Buffer)
	defer xmlBuffers.Put(buffer)
	buffer.Reset()
	buffer.WriteString(file.Content)
	return e.library.ParsePolicy(file.name(), buffer.Bytes(), e.options.Limits)
}

func (e *Engine) compile(d *document, policy *xacml.Policy) {
	if program, err := e.compiler.Compile(policy); err != nil {
		d.fail("%v", err)
	} else {
		d.take(policy, program)
	}
}

// take makes a compiled policy the document's.
func (d *document) take(policy *xacml.Policy, program *rego.Program) {
	uses, warnings := lint.Policy(policy)
	d.survey, d.uses, d.faults = surveyOf(policy), uses, append(d.faults, warnings...)
	d.policy, d.program = policy, program
	if err := program.Fallback(); err != nil {
		cause := fmt.Sprintf("OPA's interpreter runs this policy, more slowly, because its Rego cannot be run natively: %v", err)
		d.faults = append(d.faults, xacml.Fault{Position: policy.Position, Cause: cause, Warning: true, Note: true})
	}
}
