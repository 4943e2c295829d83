package riskmetrics

import (
	"context"
	"errors"
	"strings"
	"time"

	"riskgate/internal/text/schedule"
	"riskgate/internal/text/xmltree"
)

// This file has the metrics that go by the clock and by the past.

type period struct {
	schedule.Period
	risk float64
}

func (r *reader) period(n *xmltree.Node) period {
	minutes := func(name string) int {
		text := r.required(n, name)
		at, valid := schedule.Minutes(text)
		if text != "" && (!valid || name == "From" && at == schedule.EndOfDay) {
			r.Fail(n, "%s must be a time of day like 08:30, not %.40q", name, text)
		}
		return at
	}
	p := period{schedule.Period{From: minutes("From"), To: minutes("To"), Days: r.days(n)}, r.number(n, "Risk")}
	if p.From == p.To {
		r.Fail(n, "From and To must differ; a whole day is 00:00 to 24:00")
	}
	return p
}

func (r *reader) days(n *xmltree.Node) (days schedule.Days) {
	if _, given := n.Attr("Days"); !given {
		return schedule.EveryDay()
	}
	names := words(strings.ToLower(n.Optional("Days")))
	if len(names) == 0 {
		r.Fail(n, "Days must be a list like Mon Tue Wed")
	}
	for _, name := range names {
		if day, valid := schedule.Day(name); valid {
			days[day] = true
		} else {
			r.Fail(n, "Days must be a list like Mon Tue Wed, not %.40q", name)
		}
	}
	return days
}

// timeOfDay goes by the service's clock, never by a time in the request.
func (r *reader) timeOfDay(n *xmltree.Node) Metric {
	r.Attributes(n, "Zone", "Default")
	name, otherwise := r.required(n, "Zone"), r.optionalNumber(n, "Default")
	zone, err := schedule.Zone(name)
	if err != nil && name != "" {
		r.Fail(n, "Zone must be a name like Europe/Lisbon or UTC, not %.40q", name)
	}
	var periods []period
	for _, child := range r.leaves(n, "Period", "From", "To", "Days", "Risk") {
		periods = append(periods, r.period(child))
	}
	return MetricFunc(func(_ context.Context, request *Request) (float64, error) {
		if request.Now.IsZero() {
			return 0, errors.New("the request has no time")
		}
		now, risk := request.Now.In(zone), -1.0
		for i := range periods {
			if periods[i].Holds(now) {
				risk = max(risk, periods[i].risk)
			}
		}
		if risk < 0 {
			return request.takeDefault(otherwise, "the time is in no period")
		}
		return risk, nil
	})
}

// LongestWindow is how far back the metric History can look.
const LongestWindow = time.Hour

func (r *reader) history(n *xmltree.Node) Metric {
	r.Attributes(n, "Of", "Window", "Each", "Max")
	r.children(n)
	ofDenials, each, most := r.oneOf(n, "Of", "denials", "requests") == "denials", r.number(n, "Each"), r.optionalNumber(n, "Max")
	window := r.duration(n, "Window", 5*time.Minute)
	if window > LongestWindow {
		r.Fail(n, "Window must be at most 1h")
	}
	return MetricFunc(func(_ context.Context, request *Request) (float64, error) {
		if request.History == nil {
			return 0, nil
		}
		count, denials := request.History(window)
		if ofDenials {
			count = denials
		}
		risk := float64(count) * each
		if most != nil {
			risk = min(risk, *most)
		}
		return risk, nil
	})
}
