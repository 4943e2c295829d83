package rego

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"riskgate/internal/machine/arena"
	"riskgate/rego/internal/native"
	"riskgate/rego/internal/translate"
	"riskgate/xacml"
)

// Input is one decision's question.
type Input struct {
	Attributes Attributes
	// Categories are the request's, for XPath to read.
	Categories []xacml.Category
	// Joined, if set, is one more child of the program, after the others. The
	// program must be a result of Combine.
	Joined *Program
	// Deadline is when evaluation gives up. The zero time means never.
	Deadline time.Time
	// ListPolicies asks for Result.Policies.
	ListPolicies bool
}

// mostDuties bounds the duties that one set gathers. Sets that refer to one policy
// along many paths would otherwise multiply them without end.
const mostDuties = 10_000

// mostAssignments bounds the values in a result's duties, each of which may repeat a large bag.
const mostAssignments = 200_000

// evaluation is the state of one decision. It is the context of its queries,
// which is how built-ins find it.
type evaluation struct {
	context.Context
	input Input
	scope xacml.Scope
	// root is the program that decides, and current the one whose Rego is running.
	root, current *Program
	steps, built  int

	readings  []reading
	readingOf map[*attribute]int
	// unreadable has the fault of each attribute that the Attributes could not read. It is mostly nil.
	unreadable map[xacml.Designator]*native.Value
	// childsFinal is the final outcome of a child of the running program (see unreadable.go).
	childsFinal *native.Value
	// outcomes holds those of the policies that were reached by reference or,
	// where keepAll is set, of all.
	outcomes map[*Program]*native.Value
	keepAll  bool
	// shared is the variables that the running code refers to, and values those worked out so far.
	shared *variables
	values map[*xacml.Variable]*native.Value
	// candidates is a stack with the candidate children of each running program.
	candidates []int32
	machine    native.Machine
	texts      arena.Arena[string]
	operands   arena.Arena[xacml.Operand]
	bindings   map[binding]xacml.Function
	applicable []xacml.PolicyID
}

func newEvaluation() *evaluation {
	e := &evaluation{readingOf: map[*attribute]int{}, outcomes: map[*Program]*native.Value{}, values: map[*xacml.Variable]*native.Value{}}
	e.scope.Expired, e.machine.Host, e.bindings = e.expired, e, map[binding]xacml.Function{}
	return e
}

var evaluations = sync.Pool{New: func() any { return newEvaluation() }}

func (e *evaluation) begin(ctx context.Context, root *Program, input Input) {
	e.Context, e.root, e.input, e.scope.Categories = ctx, root, input, input.Categories
}

// Evaluate decides. Every error, of the policy or of this program, gives Indeterminate.
func (p *Program) Evaluate(ctx context.Context, input Input) (result xacml.Result) {
	e := evaluations.Get().(*evaluation)
	e.begin(ctx, p, input)
	defer func() {
		if cause := recover(); cause != nil {
			result = xacml.Failure(xacml.StatusProcessingError, fmt.Sprint("internal error: ", cause))
			return
		}
		e.release()
	}()
	outcome, err := e.outcome(p)
	if err != nil {
		return e.failure(err)
	}
	if assignmentsIn(outcome) > mostAssignments {
		return e.failure(fmt.Errorf("the obligations and advice have more than %d values", mostAssignments))
	}
	result = resultOf(outcome)
	if input.ListPolicies {
		result.Policies = append([]xacml.PolicyID{}, e.applicable...)
	}
	return result
}

func (e *evaluation) release() {
	clear(e.readings)
	clear(e.readingOf)
	clear(e.outcomes)
	clear(e.values)
	e.machine.Reset()
	e.texts.Reset()
	e.operands.Reset()
	e.root, e.scope = nil, xacml.Scope{Expired: e.scope.Expired}
	e.Context, e.input, e.steps, e.built = nil, Input{}, 0, 0
	e.unreadable, e.childsFinal = nil, nil
	e.readings, e.candidates, e.applicable = e.readings[:0], e.candidates[:0], e.applicable[:0]
	evaluations.Put(e)
}

func (e *evaluation) failure(err error) xacml.Result {
	message := err.Error()
	switch {
	case e.Err() != nil:
		message = "the decision was abandoned: " + e.Err().Error()
	case e.expired() || errors.Is(err, xacml.ErrExpired):
		message = "the decision took longer than its limit (max-decision-time)"
	}
	return xacml.Failure(xacml.StatusProcessingError, message)
}

func (e *evaluation) expired() bool {
	return !e.input.Deadline.IsZero() && time.Until(e.input.Deadline) <= 0 || e.Err() != nil
}

// outcome evaluates a program.
func (e *evaluation) outcome(p *Program) (outcome *native.Value, err error) {
	if p.unlinked {
		return nil, fmt.Errorf("the references of policy %q are not linked", p.policy.ID)
	}
	if only := e.soleCandidate(p); only >= 0 && p == e.root && !e.keepAll {
		outcome, err = e.outcome(e.child(p, int(only))) // Nothing else can reach it, so it need not be remembered.
	} else if only >= 0 {
		outcome, err = e.childOutcome(p, only)
	} else if outcome, err = e.query(p, translate.Result); err == nil && e.unreadable != nil {
		outcome, err = e.finalOr(p, outcome)
	}
	if err == nil && e.input.ListPolicies && p.policy == p.owner && decisionOf(outcome) != xacml.NotApplicable {
		e.applicable = append(e.applicable, xacml.PolicyID{IsSet: p.policy.IsSet, ID: p.policy.ID, Version: p.policy.Version})
	}
	return outcome, err
}

// soleCandidate gives the one child whose outcome is the program's, or -1. This
// is what makes the usual decision a single query.
func (e *evaluation) soleCandidate(p *Program) int32 {
	if !p.passesThrough {
		return -1
	}
	candidates := e.candidatesOf(p)
	defer e.dropCandidates(candidates)
	if len(candidates) != 1 {
		return -1
	}
	return candidates[0]
}

// candidatesOf pushes them on a stack. The caller pops them with dropCandidates.
func (e *evaluation) candidatesOf(p *Program) []int32 {
	start := len(e.candidates)
	e.candidates = p.index.Candidates(e.candidates, e)
	if p == e.root && e.input.Joined != nil {
		e.candidates = append(e.candidates, int32(len(p.children))) //nolint:gosec // No folder has 2^31 roots.
	}
	return e.candidates[start:]
}

func (e *evaluation) dropCandidates(candidates []int32) {
	e.candidates = e.candidates[:len(e.candidates)-len(candidates)]
}

func (e *evaluation) child(p *Program, position int) *Program {
	if position == len(p.children) {
		return e.input.Joined
	}
	return p.children[position]
}

func (e *evaluation) childOutcome(p *Program, position int32) (*native.Value, error) {
	child := e.child(p, int(position))
	// Only a whole file can be reached along more than one path.
	if p.owner != nil && !e.keepAll && (!p.policy.IsSet || p.policy.Children[position].Reference == nil) {
		return e.outcome(child)
	}
	return e.remembered(child)
}

func (e *evaluation) remembered(p *Program) (*native.Value, error) {
	if outcome := e.outcomes[p]; outcome != nil {
		return outcome, nil
	}
	outcome, err := e.outcome(p)
	e.outcomes[p] = outcome
	return outcome, err
}

// children is the built-in behind translate.Binder's Children.
func (e *evaluation) children(args []*native.Value) (*native.Value, error) {
	if e.childsFinal != nil {
		return e.machine.Array(nil), nil
	}
	p, stop := e.current, args[0]
	if p.policy.Algorithm == xacml.OnPermitApplySecond {
		return e.branches(p)
	}
	candidates := e.candidatesOf(p)
	defer e.dropCandidates(candidates)
	outcomes, duties := e.machine.Items(min(len(candidates), 16))[:0], 0
	for _, position := range candidates {
		outcome, err := e.childOutcome(p, position)
		if err != nil {
			return nil, err
		}
		if e.isFinal(outcome) {
			e.childsFinal = outcome
			break
		}
		if decisionOf(outcome) == xacml.NotApplicable {
			continue
		}
		if duties += len(elements(outcome.Get(keyDuties))); duties > mostDuties {
			return nil, fmt.Errorf("the decision has more than %d obligations and advice", mostDuties)
		}
		if outcomes = append(outcomes, outcome); slices.ContainsFunc(stop.Items, outcome.Get(keyDecision).Equal) {
			break
		}
	}
	return e.machine.Array(outcomes), nil
}

var unevaluated = native.ValueOf(translate.Unevaluated())

// branches gives an outcome for each child of on-permit-apply-second, but evaluates only the first and the one that it chooses.
func (e *evaluation) branches(p *Program) (*native.Value, error) {
	outcomes := slices.Repeat([]*native.Value{unevaluated}, len(p.children))
	for position, chosen := int32(0), 0; int(position) < len(outcomes); position++ {
		if int(position) != chosen {
			continue
		}
		outcome, err := e.childOutcome(p, position)
		if err != nil {
			return nil, err
		}
		if e.isFinal(outcome) {
			e.childsFinal = outcome
			break
		}
		if len(elements(outcome.Get(keyDuties))) > mostDuties {
			return nil, fmt.Errorf("the decision has more than %d obligations and advice", mostDuties)
		}
		if outcomes[position] = outcome; position == 0 {
			chosen = translate.Branch(translate.Decision(stringOf(outcome.Get(keyDecision))))
		}
	}
	return e.machine.Array(outcomes), nil
}

// targets is the built-in behind translate.Binder's Targets.
func (e *evaluation) targets([]*native.Value) (*native.Value, error) {
	p := e.current
	candidates := e.candidatesOf(p)
	defer e.dropCandidates(candidates)
	targets := make([]*native.Value, len(candidates))
	for i, position := range candidates {
		child := e.child(p, int(position))
		var err error
		if targets[i], err = e.query(child, translate.Target); err != nil {
			return nil, err
		}
		if e.unreadable != nil && e.childsFinal == nil && isFault(targets[i]) {
			search := e.newSearch()
			if search.target(child.policy.Target); search.found != nil {
				e.childsFinal = finalOutcome(search.found)
			}
		}
	}
	return e.machine.Array(targets), nil
}
