package lint

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unique"

	"riskgate/xacml"
)

type attribute struct{ category, id string }

// question is one way in which a policy asks for an attribute.
type question struct {
	attribute
	dataType xacml.DataType
	// issued is set where only one issuer's values count, which the catalog's never are.
	issued bool
	// entityType is the only type of subject or resource that it is asked of, or "".
	entityType string
}

// Use is the first place in a file that asks a question. It is small, since every file keeps its own.
type Use struct {
	question     unique.Handle[question]
	line, column int
}

type placedQuestion struct {
	question
	at xacml.Position
}

// Asked gathers what the policies of a folder ask for. Its zero value is ready.
type Asked struct {
	known       map[unique.Handle[question]]bool
	byAttribute map[attribute][]placedQuestion
	categories  map[string]bool
	spellings   map[spelling][]string
	// cited has the files that a placedQuestion is in.
	cited map[string]bool
}

// spelling is a name in lower case, of an attribute or of a type of entity.
type spelling struct {
	category string
	kind     nameKind
	lower    string
}

type nameKind uint8

const (
	ofAttribute nameKind = iota
	ofType
)

func (a *Asked) addSpelling(category string, kind nameKind, name string) {
	key := spelling{category, kind, strings.ToLower(name)}
	if !slices.Contains(a.spellings[key], name) {
		a.spellings[key] = append(a.spellings[key], name)
	}
}

// conflict gives an earlier question with another data type, and whether one entity can be asked both.
func (q question) conflict(earlier []placedQuestion) (other *placedQuestion, overlaps bool) {
	for i := range earlier {
		if e := &earlier[i]; e.dataType != q.dataType {
			if other = e; e.entityType == "" || q.entityType == "" || e.entityType == q.entityType {
				return other, true
			}
		}
	}
	return other, false
}

// mostCompared keeps the time linear where each of very many policies is for a type of its own.
const mostCompared = 64

// Add takes the uses of a file, and warns of each that gives an attribute another data type.
// Where the two are for different types of subject or resource, that is only a note.
func (a *Asked) Add(file string, uses []Use) (faults xacml.Faults) {
	if a.known == nil {
		a.known, a.byAttribute, a.categories = map[unique.Handle[question]]bool{}, map[attribute][]placedQuestion{}, map[string]bool{}
		a.spellings, a.cited = map[spelling][]string{}, map[string]bool{}
	}
	for _, use := range uses {
		if a.known[use.question] {
			continue
		}
		q := placedQuestion{use.question.Value(), xacml.Position{File: file, Line: use.line, Column: use.column}}
		earlier := a.byAttribute[q.attribute]
		// A selector with no context attribute names only a category.
		if other, overlaps := q.conflict(earlier[:min(len(earlier), mostCompared)]); q.id != "" && other != nil {
			cause := fmt.Sprintf("the attribute %q has the data type %s here and %s at %s, so a request can miss one of the two; give it one data type",
				q.id, xacml.Type{DataType: q.dataType}, xacml.Type{DataType: other.dataType}, other.at)
			faults = append(faults, xacml.Fault{Position: q.at, Cause: cause, Warning: true, Note: !overlaps})
		}
		a.cited[file] = true
		a.addSpelling(q.category, ofAttribute, q.id)
		a.addSpelling(q.category, ofType, q.entityType)
		a.known[use.question], a.categories[q.category], a.byAttribute[q.attribute] = true, true, append(earlier, q)
	}
	return faults
}

// Has reports whether the folder asks all that a file does.
func (a *Asked) Has(uses []Use) bool {
	return !slices.ContainsFunc(uses, func(use Use) bool { return !a.known[use.question] })
}

// Cites reports whether a warning may name a place in a file.
func (a *Asked) Cites(file string) bool { return a.cited[file] }

// Equal reports whether two folders ask the same questions.
func (a *Asked) Equal(other *Asked) bool { return maps.Equal(a.known, other.known) }

// HasCategory reports whether any policy names a category.
func (a *Asked) HasCategory(id string) bool { return a.categories[id] }

// HasAttribute reports whether any policy names an attribute.
func (a *Asked) HasAttribute(category, id string) bool {
	return a.byAttribute[attribute{category, id}] != nil
}

// HasType reports whether any policy reads an attribute of just that type of subject or resource.
func (a *Asked) HasType(category, name string) bool {
	return slices.Contains(a.spellings[spelling{category, ofType, strings.ToLower(name)}], name)
}
