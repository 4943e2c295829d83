package api

import (
	"fmt"
	"strings"
)

// Risk is what one risk policy came to.
type Risk struct {
	Policy string `json:"policy"`
	// Outcome is a decision, or NotReached.
	Outcome     string `json:"outcome"`
	Aggregation string `json:"aggregation"`
	// Aggregate is a bound, where a metric has no Risk.
	Aggregate float64  `json:"aggregate"`
	Threshold float64  `json:"threshold"`
	Metrics   []Metric `json:"metrics"`
}

// Metric is what one metric came to.
type Metric struct {
	ID string `json:"id"`
	// Risk is nil where it failed with no fallback, or was not waited for.
	Risk    *float64 `json:"risk,omitempty"`
	Failure string   `json:"failure,omitempty"`
	Cached  bool     `json:"cached,omitzero"`
	// Default, if set, is why the metric took its Default.
	Default string `json:"default,omitempty"`
}

func (r *Risk) write(text *strings.Builder) {
	fmt.Fprintf(text, "  RiskPolicy %s: %s: the %s is %g, and must be below %g\n", r.Policy, r.Outcome, r.Aggregation, r.Aggregate, r.Threshold)
	for _, m := range r.Metrics {
		switch fmt.Fprintf(text, "    metric %q ", m.ID); {
		case m.Risk == nil && m.Failure == "":
			fmt.Fprintln(text, "was not needed")
		case m.Risk == nil:
			fmt.Fprintln(text, "failed:", m.Failure)
		case m.Failure != "":
			fmt.Fprintf(text, "is its fallback, %g: %s\n", *m.Risk, m.Failure)
		case m.Default != "":
			fmt.Fprintf(text, "is %g, and took its default: %s\n", *m.Risk, m.Default)
		case m.Cached:
			fmt.Fprintf(text, "is %g, from the cache\n", *m.Risk)
		default:
			fmt.Fprintf(text, "is %g\n", *m.Risk)
		}
	}
}
