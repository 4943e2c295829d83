package filter

import (
	"math"
	"strconv"
	"strings"
	"time"

	"riskgate/xacml"
)

// KindOf gives the kind of a data type.
func KindOf(t xacml.DataType) Kind {
	switch t {
	case xacml.String, xacml.AnyURI:
		return Text
	case xacml.Integer:
		return Integer
	case xacml.Double:
		return Double
	case xacml.Boolean:
		return Boolean
	case xacml.Date:
		return Date
	case xacml.DateTime:
		return DateTime
	case xacml.Time:
		return Time
	default:
		return Other
	}
}

// Day is the microseconds in one.
const Day = 24 * 60 * 60 * 1_000_000

// Reading is a policy's value, as a column can hold it.
type Reading struct {
	Value Value
	// Above is set where the true value lies between Value and the next that a column can hold.
	Above bool
	// Zoned is set for a time with a zone, and Offset is that zone, in microseconds east of UTC.
	Zoned  bool
	Offset int64
}

// Read takes a normal form. It fails for one that the databases cannot hold.
func Read(kind Kind, normal string) (r Reading, ok bool) {
	var err error
	switch kind {
	case Text:
		r.Value.Text = normal
	case Boolean:
		r.Value.Whole = int64(bit(normal == "true"))
	case Integer:
		r.Value.Whole, err = strconv.ParseInt(normal, 10, 64)
	case Double:
		r.Value.Real, err = strconv.ParseFloat(normal, 64)
		if r.Value.Real == 0 {
			r.Value.Real = 0 // It may be negative.
		}
		return r, err == nil && !math.IsInf(r.Value.Real, 0) && !math.IsNaN(r.Value.Real)
	case Date, DateTime, Time:
		return readMoment(kind, normal)
	case Other:
		return r, false
	}
	return r, err == nil
}

func readMoment(kind Kind, normal string) (r Reading, ok bool) {
	layout := "2006-01-02T15:04:05.999999999"
	if kind == Date {
		layout = time.DateOnly
	}
	if kind == Time {
		normal = "1970-01-01T" + strings.Replace(normal, "24:00:00", "00:00:00", 1)
	}
	moment, err := time.Parse(layout+"Z07:00", normal)
	if r.Zoned = err == nil; !r.Zoned {
		moment, err = time.Parse(layout, normal)
	}
	if year := moment.UTC().Year(); err != nil || year < 1 || year > 9999 {
		return r, false
	}
	_, offset := moment.Zone()
	r.Value.Whole, r.Offset, r.Above = moment.UnixMicro(), int64(offset)*1_000_000, hasDigitsBelowMicroseconds(normal)
	if kind == Date {
		past := WithinDay(r.Value.Whole)
		r.Value.Whole, r.Above = r.Value.Whole-past, past > 0
	}
	return r, true
}

func hasDigitsBelowMicroseconds(normal string) bool {
	_, rest, _ := strings.Cut(normal, ".")
	digits := rest[:len(rest)-len(strings.TrimLeft(rest, "0123456789"))]
	return len(strings.TrimRight(digits, "0")) > 6
}

// WithinDay gives the time of day of some microseconds.
func WithinDay(microseconds int64) int64 { return (microseconds%Day + Day) % Day }

// Around gives the values of a column that lie below the reading, at it and above it, as asked.
func (r Reading) Around(kind Kind, below, at, above bool) Set {
	switch {
	case r.Above:
		return Around(r.Value, below, below, above)
	case kind == Boolean && r.Value.Whole == 0:
		// False is "not true", so that each set of booleans has one form.
		return Around(Value{Whole: 1}, at, above, at)
	case kind == Boolean:
		return Around(r.Value, below, at, below)
	case kind == Time && r.Value.Whole < 0:
		return Set{Below: above}
	case kind == Time && r.Value.Whole >= Day:
		return Set{Below: below}
	}
	return Around(r.Value, below, at, above)
}
