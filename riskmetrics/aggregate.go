package riskmetrics

import (
	"math"
	"slices"
	"strconv"
)

// aggregations never fall when a risk rises, which is what lets a decision stop early.
var aggregations = map[string]func(risks []float64, of []metric) float64{
	"max":          func(risks []float64, _ []metric) float64 { return slices.Max(risks) },
	"min":          func(risks []float64, _ []metric) float64 { return slices.Min(risks) },
	"sum":          total(false, false),
	"mean":         total(false, true),
	"weighted-sum": total(true, false), "weighted-mean": total(true, true),
}

func total(weighted, mean bool) func([]float64, []metric) float64 {
	return func(risks []float64, of []metric) float64 {
		var sum, weights float64
		for i, risk := range risks {
			weight := 1.0
			if weighted {
				weight = of[i].weight
			}
			sum, weights = sum+weight*risk, weights+weight
		}
		if mean {
			sum /= weights
		}
		return sum
	}
}

// aggregate takes each risk that is not known as unknown.
func (p *Policy) aggregate(measured []Measurement, unknown float64) float64 {
	risks := make([]float64, len(measured))
	for i, m := range measured {
		if risks[i] = unknown; m.Known {
			risks[i] = m.Risk
		}
	}
	exact := min(aggregations[p.aggregation](risks, p.metrics), math.MaxFloat64)
	// In binary 0.7 + 0.1 is below 0.8. Rounding may raise the aggregate to the threshold, but never takes it below.
	rounded, err := strconv.ParseFloat(strconv.FormatFloat(exact, 'g', 12, 64), 64)
	if err != nil || exact >= p.threshold && rounded < p.threshold {
		return exact
	}
	return rounded
}
