// Package engine is the policy decision point (PDP). Every decision, from the
// command line or over HTTP, is made here.
//
// A Snapshot is one version of the policy folder, compiled. It never changes, so
// deciding takes no lock. An Engine builds each new snapshot aside and swaps it
// in whole; files that do not load leave the old one in place.
package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"sync/atomic"
	"time"

	"riskgate/alfa"
	"riskgate/internal/catalog/mask"
	"riskgate/rego"
	"riskgate/riskmetrics"
	"riskgate/xacml"
)

// Options configures an Engine. The zero value is usable.
type Options struct {
	// Combine joins the root policies. The default is deny-overrides.
	Combine xacml.Algorithm
	Limits  xacml.Limits
	// Clock gives the current time that policies see. The default is time.Now.
	Clock func() time.Time
	// Sources are the only I/O that a decision by XACML can cause.
	Sources []AttributeSource
	Risk    riskmetrics.Options
	// Strict has the effect of the catalog's strict: true, whatever the catalog says.
	Strict bool
	// Evaluator is what runs the policies' Rego: "native", the default, or OPA's "interpreter". They decide alike.
	Evaluator string
	// Extensions are data types and functions that policies may use besides the standard ones.
	Extensions xacml.Extensions
}

// shared is what an engine and all its snapshots have in common.
type shared struct {
	options  Options
	compiler *rego.Compiler
	library  *xacml.Library
	// These are ALFA projects of no files, from which the others are made.
	noALFA, noDeployedALFA *alfa.Project
	sources                sources
	assessor               *riskmetrics.Assessor
	secrets                *mask.Words
	nearMisses             atomic.Int64
	repeats                repeats
}

// Engine decides on its current snapshot. It is safe for concurrent use.
type Engine struct {
	*shared
	current atomic.Pointer[Snapshot]
}

// New gives an engine that answers Indeterminate until policies are loaded.
func New(options Options) (*Engine, error) {
	var err error
	if options.Combine, err = xacml.ParseAlgorithm(string(cmp.Or(options.Combine, xacml.DenyOverrides))); err != nil {
		return nil, err
	}
	options.Limits = options.Limits.OrDefaults()
	if l := options.Limits; min(l.RequestBytes, l.PolicyBytes, l.Depth, l.Decisions) < 0 || l.DecisionTime < 0 {
		return nil, errors.New("a limit (max-…) cannot be negative")
	}
	e := &Engine{shared: &shared{options: options, compiler: new(rego.Compiler), secrets: mask.New(options.Risk.MaskedAttributes...)}}
	e.repeats.seed = maphash.MakeSeed()
	if e.library, err = xacml.NewLibrary(options.Extensions); err != nil {
		return nil, err
	}
	deployed := options.Limits
	deployed.PolicyBytes = min(deployed.PolicyBytes, mostDeployedBytes)
	e.noALFA, e.noDeployedALFA = alfa.NewProject(e.library, options.Limits), alfa.NewProject(e.library, deployed)
	if e.sources, err = newSources(options.Sources, options.Limits); err != nil {
		return nil, err
	}
	if e.assessor, err = riskmetrics.New(options.Risk); err != nil {
		return nil, err
	}
	if e.compiler.Interpret = options.Evaluator == "interpreter"; !e.compiler.Interpret && cmp.Or(options.Evaluator, "native") != "native" {
		return nil, fmt.Errorf("--evaluator must be native or interpreter, not %q", options.Evaluator)
	}
	e.compiler.Deferred = func(d xacml.Designator) bool { return e.sources.of(&d) != nil }
	return e, nil
}

// Limits gives the limits in force.
func (e *Engine) Limits() xacml.Limits { return e.options.Limits }

// Fallbacks counts the pieces of Rego that OPA's interpreter was given because they could not be run natively.
func (e *Engine) Fallbacks() int64 { return e.compiler.Fallbacks() }

// WebhookOrigins lists the origins that risk policies may call.
func (e *Engine) WebhookOrigins() []string { return e.assessor.Origins() }

// Snapshot gives the snapshot that decisions are made on, or nil before the first.
func (e *Engine) Snapshot() *Snapshot { return e.current.Load() }

// Swap makes a snapshot from Prepare the current one.
func (e *Engine) Swap(s *Snapshot) { e.current.Store(s) }

// Load is Prepare and then, unless the faults are Fatal, Swap.
func (e *Engine) Load(files []File) xacml.Faults {
	s, faults := e.Prepare(files)
	if s != nil {
		e.Swap(s)
	}
	return faults
}

// Decide answers a request on the current snapshot.
func (e *Engine) Decide(ctx context.Context, request *xacml.Request) xacml.Response {
	s := e.Snapshot()
	if s == nil {
		return xacml.Response{Results: []xacml.Result{xacml.Failure(xacml.StatusProcessingError, "no policies are loaded yet")}}
	}
	return s.Decide(ctx, request)
}
