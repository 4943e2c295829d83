package filter

import "slices"

// Set is some values of one kind, and perhaps NULL. Every comparison of a column with constants is
// one, so that those on one column can be joined, negated and compared exactly. It never changes.
type Set struct {
	Null bool
	// Below is set where it has what lies below the first point, or everything if there is none.
	Below bool
	// Points are in order. Each differs from what lies on at least one side of it.
	Points []Point
}

// Point says whether a set has a value, and whether it has what lies between that and the next point.
type Point struct {
	Value     Value
	At, Above bool
}

// The sets with no points.
var (
	Absent  = Set{Null: true}
	Present = Set{Below: true}
)

// Around gives the set with what lies below a value, the value itself, and what lies above it, as asked.
func Around(value Value, below, at, above bool) Set {
	if below == at && at == above {
		return Set{Below: below}
	}
	return Set{Below: below, Points: []Point{{value, at, above}}}
}

// OneOf gives the set of some values.
func OneOf(values []Value) Set {
	points := make([]Point, len(values))
	for i, value := range values {
		points[i] = Point{Value: value, At: true}
	}
	slices.SortFunc(points, func(a, b Point) int { return a.Value.Compare(b.Value) })
	return Set{Points: slices.Compact(points)}
}

// Has reports whether the set has a value.
func (s Set) Has(value Value) bool {
	at, found := slices.BinarySearchFunc(s.Points, value, func(p Point, v Value) int { return p.Value.Compare(v) })
	switch {
	case found:
		return s.Points[at].At
	case at == 0:
		return s.Below
	}
	return s.Points[at-1].Above
}

func (s Set) hasNoValue() bool { return !s.Below && len(s.Points) == 0 }

func (s Set) isFinite() bool {
	return !s.Below && !slices.ContainsFunc(s.Points, func(p Point) bool { return p.Above })
}

func (s Set) equal(other Set) bool {
	return s.Null == other.Null && s.Below == other.Below && slices.Equal(s.Points, other.Points)
}

func (s Set) complement() Set {
	opposite := Set{Null: !s.Null, Below: !s.Below, Points: make([]Point, len(s.Points))}
	for i, p := range s.Points {
		opposite.Points[i] = Point{p.Value, !p.At, !p.Above}
	}
	return opposite
}

// join gives the union of two sets, or else their intersection.
func (s Set) join(other Set, union bool) Set {
	both := func(a, b bool) bool { return a && b || union && (a || b) }
	joined := Set{Null: both(s.Null, other.Null), Below: both(s.Below, other.Below)}
	left, right, inLeft, inRight := s.Points, other.Points, s.Below, other.Below
	for len(left) > 0 || len(right) > 0 {
		order := len(right) - len(left)
		if len(left) > 0 && len(right) > 0 {
			order = left[0].Value.Compare(right[0].Value)
		}
		var value Value
		before, atLeft, atRight := both(inLeft, inRight), inLeft, inRight
		if order <= 0 {
			value, atLeft, inLeft, left = left[0].Value, left[0].At, left[0].Above, left[1:]
		}
		if order >= 0 {
			value, atRight, inRight, right = right[0].Value, right[0].At, right[0].Above, right[1:]
		}
		if p := (Point{value, both(atLeft, atRight), both(inLeft, inRight)}); p.At != before || p.Above != before {
			joined.Points = append(joined.Points, p)
		}
	}
	return joined
}

// joinAll goes by halves, so that a long list does not take quadratic time.
func joinAll(sets []Set, union bool) Set {
	if len(sets) == 1 {
		return sets[0]
	}
	half := len(sets) / 2
	return joinAll(sets[:half], union).join(joinAll(sets[half:], union), union)
}

// within gives the intersection, and the steps that it took. Those are few where the set is a short list, however long the other is.
func (s Set) within(other Set) (both Set, steps int) {
	if !s.isFinite() {
		return s.join(other, false), len(s.Points) + len(other.Points)
	}
	kept := slices.DeleteFunc(slices.Clone(s.Points), func(p Point) bool { return !other.Has(p.Value) })
	return Set{Null: s.Null && other.Null, Points: kept}, len(s.Points)
}
