package xacml

import (
	"cmp"
	"regexp"
	"strings"
)

// Version is the version of a policy, such as "1.2.0" (section 5.12).
type Version string

var (
	versionForm        = regexp.MustCompile(`^(\d+\.)*\d+$`)
	versionPatternForm = regexp.MustCompile(`^((\d+|\*)\.)*(\d+|\*|\+)$`)
)

// Compare orders two versions number by number.
func (v Version) Compare(other Version) int { return v.against(string(other), 0) }

// against compares a version with a pattern (section 5.13), in which * is any
// one number and + is one or more. wild says how to read them: as whatever the
// version has there (0), as the least they can be (-1), or as the most (+1).
func (v Version) against(pattern string, wild int) int {
	have, want := strings.Split(string(v), "."), strings.Split(pattern, ".")
	for i := range min(len(have), len(want)) {
		number := want[i]
		if number == "*" || number == "+" {
			switch {
			case wild > 0:
				return -1
			case wild < 0:
				number = "0"
			case number == "+":
				return 0
			default:
				continue
			}
		}
		a, b := strings.TrimLeft(have[i], "0"), strings.TrimLeft(number, "0")
		if order := cmp.Or(cmp.Compare(len(a), len(b)), strings.Compare(a, b)); order != 0 {
			return order
		}
	}
	return cmp.Compare(len(have), len(want))
}

// Reference is a PolicyIdReference or a PolicySetIdReference.
type Reference struct {
	Position Position
	IsSet    bool
	ID       string
	// Version, Earliest and Latest are version patterns; an empty one allows all.
	Version, Earliest, Latest string
}

// Accepts reports whether a version meets the reference's patterns.
func (r *Reference) Accepts(v Version) bool {
	return (r.Version == "" || v.against(r.Version, 0) == 0) &&
		(r.Earliest == "" || v.against(r.Earliest, -1) >= 0) &&
		(r.Latest == "" || v.against(r.Latest, +1) <= 0)
}
