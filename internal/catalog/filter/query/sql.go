package query

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"riskgate/api"
	"riskgate/internal/catalog/filter"
	"riskgate/xacml"
)

// CheckOptions refuses options that no filter could be written by. Its error names the field.
func CheckOptions(options *api.SQLOptions) error {
	if dialects[options.Dialect] == nil {
		return fmt.Errorf("sql.dialect: must be postgresql, sqlite or mysql, not %.40q", options.Dialect)
	}
	if options.FirstParameter < 0 || options.FirstParameter > 30_000 {
		return errors.New("sql.first_parameter: must lie between 1 and 30000")
	}
	for _, attribute := range slices.Sorted(maps.Keys(options.Columns)) {
		if column := options.Columns[attribute]; len(column) > longestColumn || !columnForm.MatchString(column) {
			return fmt.Errorf("sql.columns: %.80q, for %.80q, must be a name like owner or e.owner, of letters, digits, spaces, _, - and $, without quotes", column, attribute)
		}
	}
	return nil
}

const longestColumn = 200

var columnForm = regexp.MustCompile(`^` + nameForm + `(\.` + nameForm + `){0,2}$`)

const nameForm = `[\pL\pN_]([\pL\pN_$ -]*[\pL\pN_$])?`

// SQL writes a formula that has passed filter.Check, by options that have passed CheckOptions. Its error is the caller's to mend.
func SQL(f *filter.Formula, options *api.SQLOptions) (*api.SQL, error) {
	w := &writer{dialect: dialects[options.Dialect], options: options, args: []json.RawMessage{}}
	where := w.clause(clauseOf(f))
	if w.err != nil {
		return nil, w.err
	}
	return &api.SQL{Where: where, Args: w.args}, nil
}

// writer puts nothing in the text but its own words, and column names that have been checked.
type writer struct {
	dialect
	options *api.SQLOptions
	args    []json.RawMessage
	err     error
}

// sql is a piece of a statement that is yet to be written. It adds its parameters each time that it is, so they stay in order.
type sql func() string

func verbatim(text string) sql { return func() string { return text } }

// fill writes a pattern in which {0}, {1} and so on stand for pieces.
func fill(pattern string, pieces ...sql) sql {
	return func() string {
		var text strings.Builder
		for rest := pattern; ; {
			before, after, found := strings.Cut(rest, "{")
			if text.WriteString(before); !found {
				return text.String()
			}
			text.WriteString(pieces[after[0]-'0']())
			rest = after[len("0}"):]
		}
	}
}

func (w *writer) fail(format string, args ...any) {
	if w.err == nil {
		w.err = fmt.Errorf(format, args...)
	}
}

// longestChain keeps a long list of conditions within SQLite's limit on the depth of an expression.
const longestChain = 40

func chain(word string, parts []string) string {
	if len(parts) > longestChain {
		var groups []string
		for group := range slices.Chunk(parts, longestChain) {
			groups = append(groups, chain(word, group))
		}
		return chain(word, groups)
	}
	return "(" + strings.Join(parts, word) + ")"
}

var symbols = map[operator]string{eq: "=", ne: "<>", lt: "<", le: "<=", gt: ">", ge: ">="}

func (w *writer) clause(c clause) string {
	switch c.operator {
	case always:
		return "1 = 1"
	case never:
		return "1 = 0"
	case and, or:
		parts := make([]string, len(c.parts))
		for i, part := range c.parts {
			parts[i] = w.clause(part)
		}
		return chain(" "+strings.ToUpper(string(c.operator))+" ", parts)
	case isNull:
		return w.column(c.left.Term) + " IS NULL"
	case notNull:
		return w.column(c.left.Term) + " IS NOT NULL"
	case exists:
		name := memberName(c.right.Term)
		body := func() string { return w.clause(c.parts[0]) }
		return negatedIf(c.negated, fill(w.exists(), w.members(c.left.Term, name), verbatim(name), body)())
	case startsWith, endsWith, contains:
		return negatedIf(c.negated, fill(w.textTest(c.operator), w.exact(c.left), w.exact(c.right))())
	default:
		return w.comparison(c)
	}
}

func negatedIf(negated bool, test string) string {
	if negated {
		return "(NOT (" + test + "))"
	}
	return test
}

// comparison takes in, or an operator that has a symbol.
func (w *writer) comparison(c clause) string {
	written := func(operand func(filter.Operand) sql) string {
		if c.operator != in {
			return operand(c.left)() + " " + symbols[c.operator] + " " + operand(c.right)()
		}
		left, values := operand(c.left)(), make([]string, len(c.values))
		for i, value := range c.values {
			values[i] = operand(filter.Operand{Term: filter.Term{Kind: c.left.Kind}, Value: value})()
		}
		return left + string(either(c.negated, " NOT IN (", " IN (")) + strings.Join(values, ", ") + ")"
	}
	constants := c.values
	if c.operator == eq && c.right.Role == filter.Constant {
		constants = []filter.Value{c.right.Value}
	}
	// An index on a column of text serves only a comparison in the column's own collation.
	if c.left.Role != filter.Column || c.left.Kind != filter.Text || constants == nil || c.negated {
		return written(w.exact)
	}
	pattern, isExact := w.indexable(constants)
	if pattern == "" {
		return written(w.exact)
	}
	indexed := written(func(o filter.Operand) sql {
		switch {
		case o.Role == filter.Constant && isExact && c.operator == eq:
			return fill(pattern, w.parameter(o))
		case o.Role == filter.Constant:
			return w.parameter(o)
		case isExact && c.operator == eq:
			return verbatim(w.column(o.Term))
		}
		return fill(pattern, verbatim(w.column(o.Term)))
	})
	if isExact {
		return indexed
	}
	return "(" + indexed + " AND " + written(w.exact) + ")"
}

// exact gives an operand in a form that compares as the policy's data type does.
func (w *writer) exact(o filter.Operand) sql {
	switch o.Role {
	case filter.Constant:
		return fill(w.constant(o.Kind, isWide(o)), w.parameter(o))
	case filter.Size:
		array := filter.Term{Attribute: o.Attribute, Kind: filter.Text}
		return fill("(SELECT COUNT(riskgate_n) FROM {0})", w.members(array, "riskgate_n"))
	case filter.Member:
		return fill(w.comparable(o.Kind), verbatim(memberName(o.Term)))
	default:
		return fill(w.comparable(o.Kind), verbatim(w.column(o.Term)))
	}
}

func memberName(member filter.Term) string { return "riskgate_" + member.Attribute }

func (w *writer) members(array filter.Term, name string) sql {
	return fill(w.table(array.Kind), verbatim(w.column(array)), verbatim(name))
}

// isWide reports whether a number is one that JavaScript would round. It is sent as a string, and cast.
func isWide(o filter.Operand) bool { return o.Value.Whole >= 1<<53 || o.Value.Whole <= -1<<53 }

func (w *writer) parameter(o filter.Operand) sql {
	return func() string {
		if strings.ContainsRune(o.Value.Text, 0) {
			w.fail("a value that the filter compares with has a NUL character, which SQL cannot take")
		}
		kind, value := w.argument(o.Kind, o.Value)
		if kind == filter.Integer && isWide(o) {
			kind, value = filter.Text, filter.Value{Text: strconv.FormatInt(value.Whole, 10)}
		}
		w.args = append(w.args, appendJSON(nil, kind, value))
		return w.placeholder(max(w.options.FirstParameter, 1) + len(w.args) - 1)
	}
}

func (w *writer) column(term filter.Term) string {
	attribute := term.Attribute
	switch attribute {
	case xacml.ResourceID:
		attribute = "id"
	case "id":
		attribute = "properties.id"
	}
	column, known := w.options.Columns[attribute]
	if !known {
		w.fail("sql.columns: the filter needs the attribute %q, which has no column; add one, or list it under table.absent if no row has it", attribute)
	}
	parts := strings.Split(column, ".")
	quote := w.quote(len(parts) > 1)
	return quote + strings.Join(parts, quote+"."+quote) + quote
}
