// Package properties turns nested properties, in JSON or YAML, into XACML
// attributes. Nested keys join with dots, and arrays are bags. The attributes
// are Convertible, since neither format can say which XACML type is meant.
package properties

import (
	"fmt"
	"strings"
	"unique"

	"riskgate/internal/text/jsonread"
	"riskgate/internal/text/yamlread"
	"riskgate/xacml"
)

// A key is stored again in the name of each key under it, so these bound one
// joined name, and all those of a list.
const longestName, mostNameBytes = 1024, 16 << 20

// List collects attributes. Their values share one array, to save allocations. Its zero value is ready.
type List struct {
	Attributes       []xacml.Attribute
	values           []xacml.Value
	taken, nameBytes int
}

// Reset empties the list, to use its memory again.
func (l *List) Reset() { *l = List{Attributes: l.Attributes[:0], values: l.values[:0]} }

// Take gives the attributes since the last call, and starts a new run of them.
func (l *List) Take() []xacml.Attribute {
	run := l.Attributes[l.taken:len(l.Attributes):len(l.Attributes)]
	l.taken = len(l.Attributes)
	return run
}

// Add adds a value to an attribute.
func (l *List) Add(name string, dataType xacml.DataType, text string) {
	l.Mention(name)
	last := &l.Attributes[len(l.Attributes)-1]
	l.values = append(l.values, xacml.Value{Type: dataType, Text: text})
	last.Values = l.values[len(l.values)-len(last.Values)-1 : len(l.values) : len(l.values)]
}

// Mention makes an attribute present, if only as an empty bag.
func (l *List) Mention(name string) {
	if n := len(l.Attributes); n == l.taken || l.Attributes[n-1].ID != name || l.Attributes[n-1].Object {
		l.Attributes = append(l.Attributes, xacml.Attribute{ID: name, Convertible: true})
	}
}

// addObject records that a property is an object, so that a policy which asks for it as a value does not find it absent.
func (l *List) addObject(name string) {
	l.Attributes = append(l.Attributes, xacml.Attribute{ID: name, Convertible: true, Object: true})
}

// join gives a key's name, or why it cannot have one.
func (l *List) join(prefix, key string) (string, error) {
	if len(prefix)+len(key) > longestName {
		return "", fmt.Errorf("the name is longer than %d bytes", longestName)
	}
	if l.nameBytes += len(prefix); l.nameBytes > mostNameBytes {
		return "", fmt.Errorf("the nested names come to more than %d bytes", mostNameBytes)
	}
	if len(prefix) > 64 {
		return unique.Make(prefix + key).Value(), nil // YAML aliases can repeat it in every entity.
	}
	switch name := prefix + key; name {
	case xacml.SubjectID, xacml.ResourceID, xacml.ActionID, SubjectType, ResourceType:
		// As a property it would give the entity a second identity.
		return "", fmt.Errorf("%s cannot be a property", name)
	default:
		return name, nil
	}
}

// AddTexts adds an attribute whose values are strings. With none it is still named.
func (l *List) AddTexts(name string, texts ...string) {
	l.Mention(name)
	for _, text := range texts {
		l.Add(name, xacml.String, text)
	}
}

// ReadJSON reads an object. A null is as if it were absent.
func (l *List) ReadJSON(r *jsonread.Reader) { l.jsonObject(r, "") }

func (l *List) jsonObject(r *jsonread.Reader, prefix string) {
	r.Members(func(key string) {
		name, err := l.join(prefix, key)
		if err != nil {
			r.Fail("%v", err)
		}
		l.jsonValue(r, name)
	})
}

func (l *List) jsonValue(r *jsonread.Reader, name string) {
	switch r.Peek() {
	case jsonread.Object:
		l.addObject(name)
		l.jsonObject(r, name+".")
	case jsonread.Array:
		l.Mention(name)
		r.Elements(func() { l.jsonValue(r, name) })
	case jsonread.String:
		l.Add(name, xacml.String, r.String())
	case jsonread.True, jsonread.False:
		l.Add(name, xacml.Boolean, r.Raw())
	case jsonread.Number:
		text := r.Raw()
		if strings.ContainsAny(text, ".eE") {
			l.Add(name, xacml.Double, text)
			return
		}
		if _, err := (xacml.Value{Type: xacml.Integer, Text: text}).Normal(); err != nil {
			r.Fail("%v", err)
		}
		l.Add(name, xacml.Integer, text)
	default:
		r.Raw()
	}
}

// ReadYAML reads a mapping. Each value keeps the text that was typed.
func (l *List) ReadYAML(r *yamlread.Reader, n *yamlread.Node) { l.yamlMap(r, n, "") }

func (l *List) yamlMap(r *yamlread.Reader, n *yamlread.Node, prefix string) {
	r.Pairs(n, "properties", func(key, value *yamlread.Node) {
		if name, err := l.join(prefix, key.Value); err != nil {
			r.Fail(key, "%v", err)
		} else {
			l.yamlValue(r, value, name)
		}
	})
}

func (l *List) yamlValue(r *yamlread.Reader, n *yamlread.Node, name string) {
	_, isBoolean := truth(n.Value)
	switch {
	case yamlread.IsMap(n):
		l.addObject(name)
		l.yamlMap(r, n, name+".")
	case yamlread.IsList(n):
		l.Mention(name)
		r.List(n, name, func(item *yamlread.Node) { l.yamlValue(r, item, name) })
	case yamlread.IsNull(n):
	case isBoolean && n.Style == 0:
		l.Add(name, xacml.Boolean, n.Value)
	case n.Tag == "!!int":
		l.Add(name, xacml.Integer, n.Value)
	case n.Tag == "!!float":
		l.Add(name, xacml.Double, n.Value)
	default:
		l.Add(name, xacml.String, n.Value)
	}
}
