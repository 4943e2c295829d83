package xacml

import (
	"cmp"
	"time"
)

// Limits bounds the work that one policy or request can cause. A zero field
// stands for its default.
type Limits struct {
	// RequestBytes is the size of a request.
	RequestBytes int
	// PolicyBytes is the size of a policy file.
	PolicyBytes int
	// Depth is how deep policies, references, expressions and requests may nest.
	Depth int
	// Decisions is how many decisions one request may ask for.
	Decisions int
	// DecisionTime is how long one decision may take.
	DecisionTime time.Duration
}

// OrDefaults fills the zero fields.
func (l Limits) OrDefaults() Limits {
	return Limits{
		RequestBytes: cmp.Or(l.RequestBytes, 1<<20),
		PolicyBytes:  cmp.Or(l.PolicyBytes, 32<<20),
		Depth:        cmp.Or(l.Depth, 100),
		Decisions:    cmp.Or(l.Decisions, 1000),
		DecisionTime: cmp.Or(l.DecisionTime, 5*time.Second),
	}
}
