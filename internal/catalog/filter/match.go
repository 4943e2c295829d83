package filter

// Row gives the values in a column, or reports that it is NULL. One that is no array has at most one.
type Row func(column Term) (values []Value, present bool)

// MayHold reports whether a formula may hold for a row. It takes each Unknown, and its opposite, to hold.
func (f *Formula) MayHold(row Row) bool { return f.may(true, row, nil) }

// member is the value that a Member stands for, after those of the enclosing Exists.
type member struct {
	name  string
	value Value
	outer *member
}

func (o *Operand) in(row Row, members *member) (value Value, present bool) {
	switch o.Role {
	case Constant:
		return o.Value, true
	case Member:
		for members.name != o.Attribute {
			members = members.outer
		}
		return members.value, true
	case Column, Array, Size:
	}
	values, present := row(o.Term)
	if o.Role == Size {
		return Value{Whole: int64(len(values))}, true
	}
	if len(values) > 0 {
		value = values[0]
	}
	return value, present
}

// may reports whether the formula may have a truth.
func (f *Formula) may(truth bool, row Row, members *member) bool {
	switch f.Op {
	case Fixed:
		return f == Of(truth)
	case And, Or:
		oneWillDo := truth == (f.Op == Or)
		for _, part := range f.Parts {
			if part.may(truth, row, members) == oneWillDo {
				return oneWillDo
			}
		}
		return !oneWillDo
	case Within:
		value, present := f.Left.in(row, members)
		return truth == (present && f.Set.Has(value) || !present && f.Set.Null)
	case Relate:
		left, hasLeft := f.Left.in(row, members)
		right, hasRight := f.Right.in(row, members)
		return (truth != f.Negated) == (hasLeft && hasRight && f.Relation.Holds(left, right))
	case Exists:
		some := truth != f.Negated
		values, _ := row(f.Left.Term)
		for _, value := range values {
			if f.Parts[0].may(some, row, &member{f.Right.Attribute, value, members}) == some {
				return some
			}
		}
		return !some
	case Unknown:
	}
	return true
}
