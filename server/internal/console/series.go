package console

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

// The charts show so many steps.
const steps, step = 60, 15 * time.Second

// Series remembers this replica's metrics for the charts. It reads what /metrics does, so decisions pay nothing for it.
type Series struct {
	Metrics prometheus.Gatherer

	mu      sync.Mutex
	samples []sample
}

// sample is the counts since the start.
type sample struct {
	decisions map[string]float64
	// within has, by a number of seconds, the requests that took no longer.
	within map[float64]float64
}

func (s *Series) read() sample {
	now := sample{map[string]float64{}, map[float64]float64{}}
	families, _ := s.Metrics.Gather() // What could be gathered will do.
	for _, family := range families {
		for _, m := range family.GetMetric() {
			for _, label := range m.GetLabel() {
				if family.GetName() == "riskgate_decisions_total" && label.GetName() == "decision" {
					now.decisions[label.GetValue()] += m.GetCounter().GetValue()
				}
			}
			if family.GetName() == "riskgate_request_duration_seconds" {
				now.within[math.Inf(1)] += float64(m.GetHistogram().GetSampleCount())
				for _, bucket := range m.GetHistogram().GetBucket() {
					now.within[bucket.GetUpperBound()] += float64(bucket.GetCumulativeCount())
				}
			}
		}
	}
	return now
}

// Run takes a sample at each step, until ctx ends.
func (s *Series) Run(ctx context.Context) {
	ticker := time.NewTicker(step)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		now := s.read()
		s.mu.Lock()
		s.samples = append(s.samples[max(len(s.samples)+1-steps, 0):], now)
		s.mu.Unlock()
	}
}

// latest gives one more sample than there are steps. The last is of this moment, and those from before the start are empty.
func (s *Series) latest() []sample {
	now := s.read()
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Concat(make([]sample, steps-len(s.samples)), s.samples, []sample{now})
}
