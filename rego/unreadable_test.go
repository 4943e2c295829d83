package rego_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"riskgate/engine"
	"riskgate/internal/testkit"
	"riskgate/xacml"
)

// spoil gives a request with one value made unreadable, or with an object in place of an attribute.
func (g *generator) spoil(r *xacml.Request) *xacml.Request {
	attributes := slices.Clone(r.Categories[0].Attributes)
	chosen := &attributes[g.IntN(len(attributes))]
	if value := chosen.Values[0]; value.Type == xacml.String {
		chosen.Convertible, chosen.Object, chosen.Values = true, true, nil
	} else {
		chosen.Values = []xacml.Value{{Type: value.Type, Text: "1,500"}}
	}
	return &xacml.Request{Categories: []xacml.Category{{ID: xacml.AccessSubject, Attributes: attributes}}}
}

// Any result but Indeterminate must be the very one that the readable value gave. So no refusal becomes Permit.
func TestAnUnreadableValueNeverChangesADecisionButToIndeterminate(t *testing.T) {
	t.Parallel()
	count := *folders
	if testing.Short() {
		count /= 5
	}
	harmless, refused := 0, 0
	for seed := *firstSeed; seed < *firstSeed+count; seed++ {
		g := &generator{Rand: rand.New(rand.NewPCG(seed, 16))}
		root, files := g.folder()
		options := engine.Options{Combine: xacml.Algorithm(root.algorithm)}
		if g.oneIn(3) {
			options.Sources = []engine.AttributeSource{emptySource(t)}
		}
		e, err := engine.New(options)
		testkit.Must(t, err)
		if faults := e.Load(files); faults.Fatal() {
			t.Fatalf("-seed %d: %v", seed, faults)
		}
		for range *requestsPerFolder {
			_, request := g.request()
			if len(request.Categories[0].Attributes) == 0 {
				continue
			}
			spoiled := g.spoil(request)
			before, after := e.Decide(t.Context(), request).Results[0], e.Decide(t.Context(), spoiled).Results[0]
			switch {
			case summary(after) == summary(before):
				harmless++
			case after.Decision == xacml.Indeterminate && strings.Contains(after.Status.Message, "cannot be read"):
				refused++
			default:
				t.Fatalf("-seed %d: got %s %+v after %s\nrequest %v\n%s over %.4000v", seed, summary(after), after.Status, summary(before), spoiled, root.algorithm, files)
			}
		}
	}
	if count >= 20 && (harmless == 0 || refused == 0) {
		t.Errorf("%d values did no harm and %d were refused, so the generator is too narrow", harmless, refused)
	}
}
