package query

import (
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"riskgate/api"
	"riskgate/internal/catalog/filter"
)

// dialect gives patterns for fill. None uses LIKE, so no character of a value is a wildcard.
type dialect interface {
	quote(qualified bool) string
	placeholder(number int) string
	// argument gives a value as it is sent.
	argument(kind filter.Kind, value filter.Value) (filter.Kind, filter.Value)
	// comparable and constant turn the column or the parameter {0} into what compares as the policy's type does.
	comparable(kind filter.Kind) string
	constant(kind filter.Kind, wide bool) string
	// indexable turns the column {0} into what an index can compare with some texts, or is "". Unless it is exact, it may find too many.
	indexable(texts []filter.Value) (pattern string, isExact bool)
	// textTest looks for the part {1} in the whole {0}.
	textTest(o operator) string
	// table has the members of the array {0}, in a column named {1}. exists asks whether {2} holds for one in such a table {0}.
	table(kind filter.Kind) string
	exists() string
}

var dialects = map[api.Dialect]dialect{api.PostgreSQL: postgres{}, "postgres": postgres{}, api.SQLite: sqlite{}, api.MySQL: mysql{}, "mariadb": mysql{}}

func someText(values []filter.Value, test func(string) bool) bool {
	return slices.ContainsFunc(values, func(v filter.Value) bool { return test(v.Text) })
}

// asText sends a date or a time as a string. dateTime is the layout for one of those.
func asText(kind filter.Kind, value filter.Value, dateTime string) (filter.Kind, filter.Value) {
	if layout := map[filter.Kind]string{filter.Date: time.DateOnly, filter.DateTime: dateTime, filter.Time: clockLayout}[kind]; layout != "" {
		return filter.Text, filter.Value{Text: formatted(value, layout)}
	}
	return kind, value
}

const existsPattern = "EXISTS (SELECT 1 FROM {0} WHERE {1} IS NOT NULL AND {2})"

type postgres struct{}

func (postgres) quote(bool) string { return `"` }

func (postgres) placeholder(number int) string { return "$" + strconv.Itoa(number) }

// A dateTime's parameter takes the column's type, so one without a zone is in UTC whatever the session's zone is.
func (postgres) argument(kind filter.Kind, value filter.Value) (filter.Kind, filter.Value) {
	return asText(kind, value, time.RFC3339Nano)
}

func (postgres) comparable(kind filter.Kind) string {
	if kind == filter.Text {
		return `CAST({0} AS TEXT) COLLATE "C"`
	}
	return "{0}"
}

func (postgres) constant(kind filter.Kind, wide bool) string {
	switch {
	case kind == filter.Text:
		return "CAST({0} AS TEXT)"
	case kind == filter.Integer && wide:
		return "CAST(CAST({0} AS TEXT) AS BIGINT)"
	case kind == filter.Integer:
		return "CAST({0} AS BIGINT)"
	case kind == filter.Double:
		return "CAST({0} AS DOUBLE PRECISION)"
	}
	return "{0}"
}

func (postgres) indexable([]filter.Value) (string, bool) { return "CAST({0} AS TEXT)", false }

func (postgres) textTest(o operator) string {
	return map[operator]string{startsWith: "starts_with({0}, {1})", endsWith: "right({0}, length({1})) = {1}", contains: "strpos({0}, {1}) > 0"}[o]
}

func (postgres) table(filter.Kind) string { return "unnest({0}) AS {1}_of({1})" }

func (postgres) exists() string { return existsPattern }

type sqlite struct{}

// SQLite takes a lone name in double quotes for a string if there is no such column, and a misspelled one would then pass <>.
func (sqlite) quote(qualified bool) string {
	if qualified {
		return `"`
	}
	return "`"
}

func (sqlite) placeholder(int) string { return "?" }

func (sqlite) argument(kind filter.Kind, value filter.Value) (filter.Kind, filter.Value) {
	if kind == filter.Boolean || kind == filter.DateTime || kind == filter.Time {
		return filter.Integer, value
	}
	return asText(kind, value, "")
}

// sqliteMicroseconds reads an ISO 8601 text. SQLite's own functions round to milliseconds, so the fraction is read apart.
const sqliteMicroseconds = "(strftime('%s', substr({0}, 1, 19) || ltrim(substr({0}, 20), '.0123456789')) * 1000000 + " +
	"CASE substr({0}, 20, 1) WHEN '.' THEN CAST(round(CAST(substr({0}, 20) AS REAL) * 1000000) AS INTEGER) ELSE 0 END)"

func (sqlite) comparable(kind filter.Kind) string {
	switch kind {
	case filter.Text:
		return "CAST({0} AS TEXT) COLLATE BINARY"
	case filter.Date:
		return "date({0})"
	case filter.DateTime:
		return sqliteMicroseconds
	case filter.Time:
		return "(strftime('%s', '1970-01-01 ' || substr({0}, 1, 8)) * 1000000 + round(CAST(substr({0}, 9) AS REAL) * 1000000))"
	default:
		return "{0}"
	}
}

func (sqlite) constant(_ filter.Kind, wide bool) string {
	if wide {
		return "CAST({0} AS INTEGER)"
	}
	return "{0}"
}

// A column of numbers would take the text 007 for 7, so a text that may be a number is compared only as text.
func (sqlite) indexable(texts []filter.Value) (string, bool) {
	mayBeNumber := func(text string) bool { return strings.Trim(text, "0123456789+-.eE \t\n\r\f\v") == "" }
	if someText(texts, mayBeNumber) {
		return "", false
	}
	return "{0} COLLATE BINARY", true
}

func (sqlite) textTest(o operator) string {
	return map[operator]string{startsWith: "instr({0}, {1}) = 1", endsWith: "substr({0}, length({0}) - length({1}) + 1) = {1}", contains: "instr({0}, {1}) > 0"}[o]
}

// The array is named first, or json_each's own columns would hide one of the table's with such a name as value or id.
func (sqlite) table(filter.Kind) string {
	return "(SELECT value AS {1} FROM (SELECT {0} AS riskgate_array), json_each(riskgate_array))"
}

func (sqlite) exists() string { return existsPattern }

type mysql struct{}

func (mysql) quote(bool) string { return "`" }

func (mysql) placeholder(int) string { return "?" }

func (mysql) argument(kind filter.Kind, value filter.Value) (filter.Kind, filter.Value) {
	if kind == filter.Boolean {
		return filter.Integer, value
	}
	return asText(kind, value, "2006-01-02 "+clockLayout)
}

// Bytes are compared, since even a binary collation passes over spaces at the end.
const mysqlBytes = "CAST(CONVERT({0} USING utf8mb4) AS BINARY)"

func (mysql) comparable(kind filter.Kind) string {
	if kind == filter.Text {
		return mysqlBytes
	}
	return "{0}"
}

func (mysql) constant(kind filter.Kind, wide bool) string {
	switch {
	case kind == filter.Text:
		return mysqlBytes
	case kind == filter.Date:
		return "CAST({0} AS DATE)"
	case kind == filter.DateTime:
		return "CAST({0} AS DATETIME(6))"
	case kind == filter.Time:
		return "CAST({0} AS TIME(6))"
	case wide:
		return "CAST({0} AS SIGNED)"
	}
	return "{0}"
}

// A column's own character set may have no room for a text that is not ASCII, which is an error.
func (mysql) indexable(texts []filter.Value) (string, bool) {
	if someText(texts, func(text string) bool {
		return strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII })
	}) {
		return "", false
	}
	return "{0}", false
}

func (mysql) textTest(o operator) string {
	return map[operator]string{startsWith: "LEFT({0}, LENGTH({1})) = {1}", endsWith: "RIGHT({0}, LENGTH({1})) = {1}", contains: "LOCATE({1}, {0}) > 0"}[o]
}

func (mysql) table(kind filter.Kind) string {
	of := map[filter.Kind]string{filter.Text: "LONGTEXT CHARACTER SET utf8mb4", filter.Integer: "BIGINT", filter.Double: "DOUBLE"}[kind]
	return "JSON_TABLE({0}, '$[*]' COLUMNS ({1} " + of + " PATH '$')) AS {1}_of"
}

// It counts, since EXISTS may become a semi-join, in which JSON_TABLE has given wrong rows.
func (mysql) exists() string { return "(SELECT COUNT(*) FROM {0} WHERE {1} IS NOT NULL AND {2}) > 0" }
