// Package filter is a condition on the attributes of a resource, which is a row of an application's table.
// A Builder makes and simplifies a Formula. Package query writes one as SQL, or in Cerbos's format.
//
// A Formula has two values, unlike SQL: it is true or false of every row, NULLs or not, and Not is its exact opposite.
package filter

import (
	"cmp"
	"strings"
)

// Kind is the type of a column's values.
type Kind uint8

// The kinds. Of Other, a filter can only ask whether there is a value.
const (
	Other Kind = iota
	Text
	Integer
	Double
	Boolean
	Date
	DateTime
	Time
)

func (k Kind) String() string {
	return [...]string{"value of another type", "string", "integer", "double", "boolean", "date", "dateTime", "time"}[k]
}

// FitsArrays reports whether a column can be an array of the kind.
func (k Kind) FitsArrays() bool { return k == Text || k == Integer || k == Double }

// Value is a constant. It uses one field, by its Kind.
type Value struct {
	Text string
	// Whole is an integer, 1 for true, or the microseconds since 1970 or since midnight, in UTC.
	Whole int64
	Real  float64
}

// Compare orders two values of one kind. Text goes by its code points.
func (v Value) Compare(other Value) int {
	return cmp.Or(cmp.Compare(v.Whole, other.Whole), cmp.Compare(v.Real, other.Real), strings.Compare(v.Text, other.Text))
}

// Role is what a Term stands for.
type Role uint8

// The roles.
const (
	// Constant is the zero Role. Such a term has only a Kind.
	Constant Role = iota
	Column
	// Array is a column that holds any number of values. Size is how many.
	Array
	Size
	// Member is each value of an array in turn, within Exists.
	Member
)

// Term is something that a row has.
type Term struct {
	// Attribute is the id of the attribute in the column. For a Member it is a name.
	Attribute string
	Role      Role
	Kind      Kind
	// NotNull is set where every row has a value.
	NotNull bool
}

// Operand is a term, or else a constant.
type Operand struct {
	Term
	Value Value
}

// Relation is a test of two operands. It is false where either is NULL.
type Relation uint8

// The relations. In the last three, the whole is on the left.
const (
	Equal Relation = iota
	Less
	LessOrEqual
	StartsWith
	EndsWith
	Contains
)

// Holds applies the relation to two values.
func (r Relation) Holds(left, right Value) bool {
	switch r {
	case Equal:
		return left.Compare(right) == 0
	case Less:
		return left.Compare(right) < 0
	case LessOrEqual:
		return left.Compare(right) <= 0
	case StartsWith:
		return strings.HasPrefix(left.Text, right.Text)
	case EndsWith:
		return strings.HasSuffix(left.Text, right.Text)
	default:
		return strings.Contains(left.Text, right.Text)
	}
}
