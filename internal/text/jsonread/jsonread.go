// Package jsonread reads JSON requests in one pass, without reflection. It
// refuses repeated names and invalid UTF-8, on which two parsers could
// disagree, and its errors name the field.
//
// It cuts punctuation, plain strings and integers from the text itself, in a third of the time that package
// jsontext takes. That package reads every other value, and says what is wrong with a document and where.
package jsonread

import (
	"strings"
	"sync"

	"github.com/go-json-experiment/json/jsontext"

	"riskgate/internal/text/textenc"
)

// Kind is the kind of a JSON value.
type Kind = jsontext.Kind

// The kinds of value. A boolean is True or False.
const (
	Null   Kind = 'n'
	True   Kind = 't'
	False  Kind = 'f'
	String Kind = '"'
	Number Kind = '0'
	Object Kind = '{'
	Array  Kind = '['
)

// Error says why a document could not be read, and where.
type Error struct {
	Line, Column int
	// Field is the path to the value, such as subject.properties.roles[1].
	Field string
	Cause string
}

func (e *Error) Error() string {
	if e.Field == "" {
		return e.Cause
	}
	return e.Field + ": " + e.Cause
}

// Reader walks one document. After its first error every method does nothing
// and returns a zero value, so callers check once, at the end.
type Reader struct {
	text string
	// end is where the last token ends, and next where the following one may start.
	end, next       int
	depth, maxDepth int
	// names is a stack with those of each open object.
	names []string
	err   *Error
	// follower is made at the first error.
	follower *follower
}

var readers = sync.Pool{New: func() any { return new(Reader) }}

// Read calls walk, which must read one value, and checks that nothing follows it.
func Read(data []byte, maxDepth int, walk func(*Reader)) *Error {
	data, _, err := textenc.Unicode(data)
	if err != nil {
		return &Error{Line: 1, Column: 1, Cause: err.Error()}
	}
	// Strings are cut from one copy of the text, which saves a copy of each.
	return ReadUTF8(string(data), maxDepth, walk)
}

// ReadUTF8 is Read for text that is already decoded.
func ReadUTF8(text string, maxDepth int, walk func(*Reader)) *Error {
	if strings.TrimSpace(text) == "" {
		return &Error{Line: 1, Column: 1, Cause: "the document is empty"}
	}
	r := readers.Get().(*Reader)
	defer readers.Put(r)
	*r = Reader{text: text, maxDepth: maxDepth, names: r.names[:0]}
	walk(r)
	if r.skipSpace(); r.next < len(text) {
		r.Fail("not valid JSON: text follows the top-level value")
	}
	return r.err
}

// Peek gives the kind of the next value, or 0 where there is none, or after an error.
func (r *Reader) Peek() Kind {
	if r.err != nil {
		return 0
	}
	return kinds[r.skipSpace()]
}

// Raw reads any value and gives its text as written.
func (r *Reader) Raw() string {
	kind, start := r.Peek(), r.next
	switch kind {
	case Object:
		r.Members(func(string) { r.Raw() })
	case Array:
		r.Elements(func() { r.Raw() })
	case String:
		r.quoted()
	default:
		r.bare()
	}
	if r.err != nil {
		return ""
	}
	return r.text[start:r.end]
}

// String reads a string.
func (r *Reader) String() string {
	if r.Peek() == String {
		return r.quoted()
	}
	r.refuse("must be a string")
	return ""
}

// refuse fails at a value of the wrong kind.
func (r *Reader) refuse(cause string) {
	r.Raw()
	r.Fail("%s", cause)
}

// Bool reads true or false.
func (r *Reader) Bool() bool {
	raw := r.Raw()
	if raw != "true" && raw != "false" {
		r.Fail("must be true or false")
	}
	return raw == "true"
}

// SkipNull reads a null, if one comes next, and reports whether it did.
func (r *Reader) SkipNull() bool { return r.Peek() == Null && r.Raw() != "" }

// Members reads an object. member must read the value of each name it is given.
func (r *Reader) Members(member func(name string)) {
	seen := nameSet{first: len(r.names)}
	for more := r.open(Object, '}', "must be an object"); more; more = r.more('}') {
		if name := r.name(&seen); r.err == nil {
			member(name)
		}
	}
	r.names = r.names[:seen.first]
}

// Elements reads an array. element must read one value each time.
func (r *Reader) Elements(element func()) {
	for more := r.open(Array, ']', "must be an array"); more; more = r.more(']') {
		element()
	}
}

// OneOrMany is Elements for a value that may also stand alone.
func (r *Reader) OneOrMany(element func()) {
	if r.Peek() == Array {
		r.Elements(element)
	} else {
		element()
	}
}
