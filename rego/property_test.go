package rego_test

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"riskgate/engine"
	"riskgate/rego"
	"riskgate/xacml"
)

var (
	folders   = flag.Uint64("folders", 200, "how many random policy folders to try")
	firstSeed = flag.Uint64("seed", 1, "the seed of the first")

	requestsPerFolder = flag.Int("requests", 40, "how many random requests to try on each")
)

// summary puts a result in the reference evaluator's terms.
func summary(result xacml.Result) string {
	o := outcome{decision: result.Decision.String()}
	if result.Status != nil {
		o.status = status(result.Status.Code[strings.LastIndex(string(result.Status.Code), ":")+1:])
	}
	for i, duty := range slices.Concat(result.Obligations, result.Advice) {
		values := each(duty.Assignments, func(a xacml.Assignment) string { return a.Value.Text })
		o.duties = append(o.duties, describeDuty(i >= len(result.Obligations), duty.ID, values))
	}
	return o.summary()
}

func (o outcome) summary() string {
	decision, _, _ := strings.Cut(o.decision, "{")
	duties := slices.Clone(o.duties)
	slices.SortStableFunc(duties, func(a, b string) int { return int(a[0]) - int(b[0]) }) // Obligations, then advice.
	return fmt.Sprint(decision, " ", o.status, " ", duties)
}

type evaluator func(request, *xacml.Request) xacml.Result

// compare checks an evaluator against the reference on random folders.
func compare(t *testing.T, count uint64, sources []engine.AttributeSource, prepare func(*engine.Snapshot) evaluator) {
	t.Helper()
	compareOn(t, count, sources, func(_ engine.Options, s *engine.Snapshot, _ []engine.File) evaluator { return prepare(s) })
}

func compareOn(t *testing.T, count uint64, sources []engine.AttributeSource, prepare func(engine.Options, *engine.Snapshot, []engine.File) evaluator) {
	t.Helper()
	if testing.Short() {
		count /= 5
	}
	seen := map[string]int{}
	for seed := *firstSeed; seed < *firstSeed+count; seed++ {
		g := &generator{Rand: rand.New(rand.NewPCG(seed, 0))}
		root, files := g.folder()
		options := engine.Options{Combine: xacml.Algorithm(root.algorithm), Sources: sources}
		e, err := engine.New(options)
		if err != nil {
			t.Fatal(err)
		}
		if faults := e.Load(files); faults.Fatal() {
			t.Fatalf("-seed %d: %v", seed, faults)
		}
		evaluate := prepare(options, e.Snapshot(), files)
		for range *requestsPerFolder {
			model, request := g.request()
			want, got := root.evaluate(model), evaluate(model, request)
			if seen[want.decision]++; summary(got) != want.summary() {
				t.Fatalf("-seed %d\n got %s %+v\nwant %s\nrequest %v\n%s over %.4000v", seed, summary(got), got.Status, want.summary(), model, root.algorithm, files)
			}
		}
		if e.Fallbacks() > 0 {
			t.Fatalf("-seed %d: some Rego cannot be run natively: %v", seed, e.Load(files))
		}
	}
	for _, decision := range []string{permit, deny, notApplicable, indP, indD, indDP} {
		if seen[decision] == 0 && count >= 50 {
			t.Errorf("no case came out %s, so the generator is too narrow: %v", decision, seen)
		}
	}
}

func TestEngineAgreesWithTheReference(t *testing.T) {
	t.Parallel()
	compare(t, *folders, nil, func(s *engine.Snapshot) evaluator {
		return func(_ request, r *xacml.Request) xacml.Result { return s.Decide(t.Context(), r).Results[0] }
	})
}

// Here the whole result must be the same, with its message, also for requests with values that cannot be read.
func TestTheTwoEvaluatorsAgree(t *testing.T) {
	t.Parallel()
	g := &generator{Rand: rand.New(rand.NewPCG(*firstSeed, 1))}
	compareOn(t, *folders/2, nil, func(options engine.Options, native *engine.Snapshot, files []engine.File) evaluator {
		options.Evaluator = "interpreter"
		interpreter, err := engine.New(options)
		if err != nil || interpreter.Load(files).Fatal() {
			t.Fatal("the interpreter does not load the folder", err)
		}
		return func(_ request, r *xacml.Request) (result xacml.Result) {
			for _, asked := range []*xacml.Request{g.spoil(r), r} {
				result = interpreter.Decide(t.Context(), asked).Results[0]
				if got := native.Decide(t.Context(), asked).Results[0]; !reflect.DeepEqual(got, result) {
					t.Fatalf("native code gives %+v %v, and the interpreter %+v %v\nfor %v\nover %.4000v", got, got.Status, result, result.Status, asked, files)
				}
			}
			return result
		}
	})
}

// emptySource is to supply the attribute a, and never has it.
func emptySource(t *testing.T) engine.AttributeSource {
	empty := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "{}") }))
	t.Cleanup(empty.Close)
	return engine.AttributeSource{Name: "hr", URL: empty.URL, Category: xacml.AccessSubject, Attributes: []string{"a"}, Cache: time.Hour, Timeout: time.Minute}
}

// An attribute that a source supplies is translated differently, and is not indexed.
func TestDeferredAttributesAgreeWithTheReference(t *testing.T) {
	t.Parallel()
	compare(t, *folders/4, []engine.AttributeSource{emptySource(t)}, func(s *engine.Snapshot) evaluator {
		return func(_ request, r *xacml.Request) xacml.Result { return s.Decide(t.Context(), r).Results[0] }
	})
}

func TestExplanationsEndInTheDecision(t *testing.T) {
	t.Parallel()
	compare(t, *folders/20, nil, func(s *engine.Snapshot) evaluator {
		return func(_ request, r *xacml.Request) xacml.Result {
			session := s.Begin()
			session.Explain(engine.Checks)
			result := session.Decide(t.Context(), r).Results[0]
			if e := session.Explanations()[0]; e.Root == nil || !strings.HasPrefix(e.Root.Outcome, result.Decision.String()) {
				t.Fatalf("the decision is %s, but is explained as\n%s", result.Decision, e)
			}
			return result
		}
	})
}

// Bag implements rego.Attributes.
func (r request) Bag(d *xacml.Designator) ([]string, *xacml.Status) {
	bag, _ := (&expr{kind: "attribute", text: d.AttributeID, dataType: d.DataType.Name(), issuer: d.Issuer}).evaluate(r)
	return bag, nil
}

func TestPrintedRegoAgreesWithTheReference(t *testing.T) {
	t.Parallel()
	compare(t, *folders/5, nil, func(s *engine.Snapshot) evaluator {
		text, err := s.Rego()
		if err != nil {
			t.Fatal(err)
		}
		run, err := rego.CompileListing(string(text))
		if err != nil {
			t.Fatalf("%v\n%.3000s", err, text)
		}
		return func(model request, _ *xacml.Request) xacml.Result {
			result, err := run(t.Context(), model)
			if err != nil {
				t.Fatal(err)
			}
			return result
		}
	})
}

// Fetch implements rego.Attributes.
func (r request) Fetch(_ context.Context, d *xacml.Designator) ([]string, *xacml.Status) {
	return r.Bag(d)
}
