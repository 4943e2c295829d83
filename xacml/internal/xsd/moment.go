package xsd

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"time"
)

// Shape says which parts of a Moment are written.
type Shape uint8

// The three types that are points in time.
const (
	DateTime Shape = iota
	Date
	Time
)

const maxYear = 999_999_999

// Moment is a dateTime, a date (its first instant) or a time (on one fixed day).
type Moment struct {
	shape Shape
	// local is what the clock in the moment's zone shows, counted from 1970.
	local Seconds
	// offset is the zone, in seconds east of UTC.
	offset int64
	Zoned  bool
}

const (
	datePart = `(-?(?:[1-9]\d{4,}|\d{4}))-(\d\d)-(\d\d)`
	timePart = `(\d\d):(\d\d):(\d\d)(?:\.(\d+))?`
	zonePart = `(Z|[+-]\d\d:\d\d)?`
)

// Every form has the same groups; those that a shape lacks are empty.
var momentForms = [...]struct {
	pattern *regexp.Regexp
	example string
}{
	DateTime: {regexp.MustCompile(`^` + datePart + `T` + timePart + zonePart + `$`), "2030-01-31T09:30:00Z"},
	Date:     {regexp.MustCompile(`^` + datePart + `()()()()` + zonePart + `$`), "2030-01-31"},
	Time:     {regexp.MustCompile(`^()()()` + timePart + zonePart + `$`), "09:30:00 or 09:30:00+01:00"},
}

// ParseMoment reads a dateTime, date or time.
func ParseMoment(shape Shape, text string) (Moment, error) {
	m := momentForms[shape].pattern.FindStringSubmatch(text)
	if m == nil {
		return Moment{}, errors.New("write it like " + momentForms[shape].example)
	}
	hour, minute, second := number(m[4]), number(m[5]), number(m[6])
	local, err := newSeconds(hour*3600+minute*60+second, m[7])
	if err != nil {
		return Moment{}, err
	}
	if minute > 59 || second > 59 || local.Compare(Seconds{Whole: secondsPerDay}) > 0 {
		return Moment{}, errors.New("there is no such time of day")
	}
	if shape == Time {
		local = local.WithinDay()
	} else {
		midnight, err := startOfDay(number(m[1]), number(m[2]), number(m[3]))
		if err != nil {
			return Moment{}, err
		}
		local.Whole += midnight
	}
	offset, err := zoneOffset(m[8])
	return Moment{shape, local, offset, m[8] != ""}, err
}

// number reads digits that a pattern has matched; too many give a number that
// every range check refuses.
func number(digits string) int64 {
	n, _ := strconv.ParseInt(digits, 10, 64)
	return n
}

func startOfDay(year, month, day int64) (int64, error) {
	if year > maxYear || year < -maxYear {
		return 0, errRange
	}
	if year == 0 {
		return 0, errors.New("there is no year 0000")
	}
	if year < 0 {
		year++ // XML Schema 1.0 goes from -0001 straight to 0001.
	}
	t := time.Date(int(year), time.Month(month), int(day), 0, 0, 0, 0, time.UTC)
	if int64(t.Month()) != month || int64(t.Day()) != day {
		return 0, errors.New("there is no such day")
	}
	return t.Unix(), nil
}

func zoneOffset(zone string) (int64, error) {
	if zone == "" || zone == "Z" {
		return 0, nil
	}
	minutes := number(zone[4:])
	offset := number(zone[1:3])*3600 + minutes*60
	if minutes > 59 || offset > 14*3600 {
		return 0, errors.New("a time zone lies between -14:00 and +14:00")
	}
	if zone[0] == '-' {
		return -offset, nil
	}
	return offset, nil
}

// Instant places the moment on the time line. One without a zone is in UTC,
// so that every replica gives the same answer wherever it runs.
func (m Moment) Instant() Seconds {
	return Seconds{m.local.Whole - m.offset, m.local.fraction}
}

// InZoneOf gives a moment that has no zone the zone of another.
func (m Moment) InZoneOf(other Moment) Moment {
	if !m.Zoned {
		m.offset, m.Zoned = other.offset, other.Zoned
	}
	return m
}

// AddSeconds adds a dayTimeDuration.
func (m Moment) AddSeconds(s Seconds) (Moment, error) {
	m.local = m.local.Add(s)
	if year := time.Unix(m.local.Whole, 0).UTC().Year(); year > maxYear || year <= -maxYear {
		return m, errRange
	}
	return m, nil
}

// AddMonths adds a yearMonthDuration. A day that the new month lacks becomes
// its last (XML Schema part 2, appendix E).
func (m Moment) AddMonths(months int64) (Moment, error) {
	t := time.Unix(m.local.Whole, 0).UTC()
	year := int64(t.Year()) + months/12
	if year >= maxYear || year <= 1-maxYear {
		return m, errRange
	}
	first := time.Date(int(year), t.Month()+time.Month(months%12), 1, t.Hour(), t.Minute(), t.Second(), 0, time.UTC)
	days := first.AddDate(0, 1, -1).Day()
	m.local.Whole = first.AddDate(0, 0, min(t.Day(), days)-1).Unix()
	return m, nil
}

// Canonical gives the canonical form of XML Schema 1.0: a time or dateTime
// with a zone is in UTC, and the zone of a date lies in (-12:00, +12:00].
func (m Moment) Canonical() string {
	const halfDay = secondsPerDay / 2
	shift := m.offset
	if m.shape == Date {
		switch {
		case m.offset > halfDay:
			shift = secondsPerDay
		case m.offset <= -halfDay:
			shift = -secondsPerDay
		default:
			shift = 0
		}
	}
	m.local.Whole -= shift
	m.offset -= shift
	return m.String()
}

// String writes the moment in its own zone.
func (m Moment) String() string {
	t := time.Unix(m.local.Whole, 0).UTC()
	year, sign := t.Year(), ""
	if year <= 0 {
		year, sign = 1-year, "-"
	}
	date := fmt.Sprintf("%s%04d-%02d-%02d", sign, year, t.Month(), t.Day())
	clock := t.Format(time.TimeOnly) + m.local.decimals()
	return [...]string{DateTime: date + "T" + clock, Date: date, Time: clock}[m.shape] + m.zone()
}

func (m Moment) zone() string {
	switch {
	case !m.Zoned:
		return ""
	case m.offset == 0:
		return "Z"
	case m.offset < 0:
		return fmt.Sprintf("-%02d:%02d", -m.offset/3600, -m.offset/60%60)
	}
	return fmt.Sprintf("+%02d:%02d", m.offset/3600, m.offset/60%60)
}
