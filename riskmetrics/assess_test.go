package riskmetrics_test

import (
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	x "riskgate/internal/testkit/policytext"
	"riskgate/riskmetrics"
	"riskgate/xacml"
)

// exactly aggregates tenths with no rounding.
func exactly(aggregation string, tenths, weights []int64) *big.Rat {
	var sum, weighted, total int64
	for i, risk := range tenths {
		sum, weighted, total = sum+risk, weighted+risk*weights[i], total+weights[i]
	}
	return map[string]*big.Rat{
		"max": big.NewRat(slices.Max(tenths), 10), "min": big.NewRat(slices.Min(tenths), 10), "sum": big.NewRat(sum, 10),
		"mean": big.NewRat(sum, 10*int64(len(tenths))), "weighted-sum": big.NewRat(weighted, 10), "weighted-mean": big.NewRat(weighted, 10*total),
	}[aggregation]
}

// However early it stops, it permits just where measuring everything exactly would.
func TestAssessingAgreesWithExactArithmetic(t *testing.T) {
	t.Parallel()
	a, random, permits := newAssessor(t, riskmetrics.Options{WebhookAllow: []string{"https://a.example"}}), rand.New(rand.NewPCG(5, 5)), 0
	for range 5000 {
		aggregation := []string{"max", "min", "sum", "mean", "weighted-sum", "weighted-mean"}[random.IntN(6)]
		var metrics []string
		var tenths, weights []int64
		answers, broken := map[string]float64{}, false
		for i := range 1 + random.IntN(4) {
			id, risk, weight, fallback, inner := fmt.Sprint("m", i), random.Int64N(9), 1+random.Int64N(3), "", x.Webhook("https://a.example")
			switch random.IntN(8) {
			case 0:
				broken = true
			case 1:
				fallback = fmt.Sprintf(` Fallback="0.%d"`, risk)
			case 2:
				answers[id], fallback = float64(risk)/10, ` Fallback="0"`
			case 3, 4:
				answers[id] = float64(risk) / 10
			default:
				inner = x.Constant(float64(risk) / 10)
			}
			metrics = append(metrics, x.Element("Metric", fmt.Sprintf(`Id=%q Weight="%d"%s`, id, weight, fallback), inner))
			tenths, weights = append(tenths, risk), append(weights, weight)
		}
		threshold := random.Int64N(12)
		text := x.RiskPolicy(aggregation, float64(threshold)/10, metrics...)
		got := a.Assess(t.Context(), &riskmetrics.Request{Stub: func(id string) (float64, error) {
			if risk, given := answers[id]; given {
				return risk, nil
			}
			return 0, errors.New("down")
		}}, nil, parse(t, a, text))
		below := exactly(aggregation, tenths, weights).Cmp(big.NewRat(threshold, 10)) < 0
		if (got.Decision == xacml.Permit) != (below && !broken) || got.Decision == xacml.Indeterminate && !broken || got.Decision == xacml.Deny && below {
			t.Fatalf("got %+v for %s with %v", got, text, answers)
		}
		if got.Decision == xacml.Permit {
			permits++
		}
	}
	if permits < 1000 {
		t.Errorf("only %d were Permit", permits)
	}
}

func TestBothPoliciesMustPermit(t *testing.T) {
	t.Parallel()
	a := newAssessor(t, riskmetrics.Options{})
	low := parse(t, a, x.RiskPolicy("max", 5, x.Constant(4), `<Obligation Id="low"/>`))
	lax := parse(t, a, x.RiskPolicy("max", 1e9, x.Constant(0), `<Obligation Id="lax"/>`))
	high, huge := parse(t, a, x.RiskPolicy("max", 5, x.Constant(5))), parse(t, a, x.RiskPolicy("sum", 1.7e308, x.Constant(1e308), x.Constant(1e308)))
	for i, c := range []struct {
		baseline, own *riskmetrics.Policy
		want          string
	}{{low, lax, "Permit 2"}, {low, low, "Permit 1"}, {nil, low, "Permit 1"}, {high, lax, "Deny 0"}, {lax, high, "Deny 0"}, {huge, nil, "Deny 0"}, {nil, nil, "Indeterminate 0"}} {
		if got := a.Assess(t.Context(), &riskmetrics.Request{}, c.baseline, c.own); fmt.Sprint(got.Decision, " ", len(got.Obligations)) != c.want {
			t.Errorf("case %d: got %+v, want %s", i, got, c.want)
		}
	}
}
