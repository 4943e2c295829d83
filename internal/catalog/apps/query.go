package apps

import (
	"net/url"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// query is one reading of a request's parameters, of those that routes name.
type query []pair

type pair struct{ name, value string }

func (q query) get(name string) (value string, given bool) {
	at := slices.IndexFunc(q, func(p pair) bool { return p.name == name })
	if at < 0 {
		return "", false
	}
	return q[at].value, true
}

// mostParameters is where PHP and Node stop reading a query.
const mostParameters = 1000

// queryReadings gives each choice of one value for every name. Servers differ in which of a repeated
// parameter they take, in whether a semicolon parts two, and in how exactly a name must be spelt.
func queryReadings(raw string, names []string) ([]query, error) {
	all := []query{nil}
	for _, name := range names {
		values, mayLack, err := valuesOf(raw, name)
		if err != nil {
			return nil, err
		}
		var next []query
		for _, q := range all {
			for _, value := range values {
				next = append(next, append(slices.Clip(q), pair{name, value}))
			}
			if mayLack {
				next = append(next, q)
			}
		}
		if all = next; len(all) > mostReadings {
			return nil, errTooManyReadings
		}
	}
	return all, nil
}

// valuesOf gives the values that a server might find for a name, and whether one might find none.
func valuesOf(raw, name string) (values []string, mayLack bool, err error) {
	parts, wanted := strings.Split(raw, "&"), foldName(name)
	mayLack = len(parts) >= mostParameters || !slices.ContainsFunc(parts, func(part string) bool { return before(part, "=") == name })
	if strings.Contains(raw, ";") {
		parts = append(parts, strings.FieldsFunc(raw, func(r rune) bool { return r == '&' || r == ';' })...)
	}
	for _, part := range parts {
		rawName, rawValue, _ := strings.Cut(part, "=")
		given := decodeAgain(strings.ReplaceAll(rawName, "+", " "))
		if base, _, isArray := strings.Cut(given, "["); isArray && foldName(base) == wanted {
			return nil, false, errArrayParameter
		}
		if foldName(given) != wanted {
			continue
		}
		value, err := url.QueryUnescape(rawValue)
		if err != nil {
			return nil, false, errMalformed
		}
		if !isSafeValue(value) {
			return nil, false, errUnsafe
		}
		// Go drops a pair that has a semicolon.
		if mayLack = mayLack || strings.Contains(part, ";"); !slices.Contains(values, value) {
			values = append(values, value)
		}
		if len(values) > mostReadings {
			return nil, false, errTooManyReadings
		}
	}
	return values, mayLack, nil
}

var phpSpelling = strings.NewReplacer(".", "_", " ", "_", "[", "_")

// foldName gives the same for names that PHP or ASP.NET takes for one.
func foldName(name string) string {
	return phpSpelling.Replace(strings.ToLower(strings.TrimLeft(before(name, "\x00"), " ")))
}

// isSafeValue is checkSegment for a value, which may well be a path.
func isSafeValue(value string) bool {
	steps := strings.FieldsFunc(value, func(r rune) bool { return r == '/' || r == '\\' })
	return utf8.ValidString(value) && !strings.ContainsFunc(value, unicode.IsControl) && !slices.Contains(steps, "..") && !slices.Contains(steps, ".")
}
