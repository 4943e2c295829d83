package regex

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

type span struct{ low, high rune }

// set is a set of characters. complement and write need it sorted.
type set []span

func chars(text string) set {
	var s set
	for _, r := range text {
		s = append(s, span{r, r})
	}
	return s.sorted()
}

func fromTable(tables ...*unicode.RangeTable) set {
	var s set
	add := func(low, high, stride rune) {
		if stride == 1 {
			s = append(s, span{low, high})
			return
		}
		for r := low; r <= high; r += stride {
			s = append(s, span{r, r})
		}
	}
	for _, table := range tables {
		for _, r := range table.R16 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
		for _, r := range table.R32 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride)) //nolint:gosec // They are code points.
		}
	}
	return s.sorted()
}

// sorted orders the spans and joins those that touch.
func (s set) sorted() set {
	slices.SortFunc(s, func(a, b span) int { return cmp.Compare(a.low, b.low) })
	var joined set
	for _, next := range s {
		if last := len(joined) - 1; last >= 0 && next.low <= joined[last].high+1 {
			joined[last].high = max(joined[last].high, next.high)
		} else {
			joined = append(joined, next)
		}
	}
	return joined
}

func (s set) complement() set {
	var rest set
	from := rune(0)
	for _, taken := range s {
		if taken.low > from {
			rest = append(rest, span{from, taken.low - 1})
		}
		from = taken.high + 1
	}
	if from <= unicode.MaxRune {
		rest = append(rest, span{from, unicode.MaxRune})
	}
	return rest
}

// write spells the set in syntax that both engines read alike.
func (s set) write(out *strings.Builder) {
	if len(s) == 0 {
		out.WriteString(`[^\x{0}-\x{10FFFF}]`)
		return
	}
	out.WriteByte('[')
	for _, members := range s {
		fmt.Fprintf(out, `\x{%X}`, members.low)
		if members.high > members.low {
			fmt.Fprintf(out, `-\x{%X}`, members.high)
		}
	}
	out.WriteByte(']')
}
