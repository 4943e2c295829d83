package jsonread

import (
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// kinds has the kind of value that each byte starts.
var kinds = [256]Kind{
	'n': Null, 't': True, 'f': False, '"': String, '{': Object, '[': Array, '-': Number,
	'0': Number, '1': Number, '2': Number, '3': Number, '4': Number, '5': Number, '6': Number, '7': Number, '8': Number, '9': Number,
}

// skipSpace gives the byte that the next token starts with, or 0 at the end of the text.
func (r *Reader) skipSpace() byte {
	for ; r.next < len(r.text); r.next++ {
		if c := r.text[r.next]; c > ' ' || c != ' ' && c != '\n' && c != '\t' && c != '\r' {
			return c
		}
	}
	return 0
}

func (r *Reader) advance(length int) {
	r.next += length
	r.end = r.next
}

// open reads the opening bracket, and reports whether anything stands before the closing one.
func (r *Reader) open(kind Kind, closing byte, otherwise string) bool {
	if r.Peek() != kind {
		r.refuse(otherwise)
		return false
	}
	r.advance(1)
	if r.depth++; r.depth > r.maxDepth {
		r.Fail("values nest deeper than the limit of %d (max-depth)", r.maxDepth)
		r.err.Field = ""
		return false
	}
	return !r.closes(closing)
}

func (r *Reader) closes(closing byte) bool {
	if r.skipSpace() != closing {
		return false
	}
	r.advance(1)
	r.depth--
	return true
}

// more reads the comma or the closing bracket after a value.
func (r *Reader) more(closing byte) bool {
	return r.err == nil && !r.closes(closing) && r.delimiter(',')
}

func (r *Reader) delimiter(c byte) bool {
	if r.skipSpace() != c {
		r.failSyntax()
		return false
	}
	r.next++
	return true
}

// nameSet has the names of one object: on the Reader's stack from first on, or in a map once they are many.
type nameSet struct {
	first int
	many  map[string]bool
}

const mostSearchedNames = 16

func (r *Reader) name(seen *nameSet) string {
	before := r.end
	if r.skipSpace() != '"' {
		r.failSyntax()
		return ""
	}
	name := r.quoted()
	if seen.many[name] || slices.Contains(r.names[seen.first:], name) {
		r.end = before
		r.failSyntax()
	}
	switch {
	case len(r.names)-seen.first < mostSearchedNames:
		r.names = append(r.names, name)
	case seen.many == nil:
		seen.many = map[string]bool{name: true}
	default:
		seen.many[name] = true
	}
	r.delimiter(':')
	return name
}

// isPlain is set for the bytes that stand for themselves in a string.
var isPlain = func() (is [256]bool) {
	for c := ' '; c <= '~'; c++ {
		is[c] = c != '"' && c != '\\'
	}
	return is
}()

// quoted reads the string whose opening quote is next.
func (r *Reader) quoted() string {
	rest, length := r.text[r.next+1:], 0
	for length < len(rest) && isPlain[rest[length]] {
		length++
	}
	if length < len(rest) && rest[length] == '"' {
		r.advance(length + 2)
		return rest[:length]
	}
	for ; length < len(rest) && rest[length] != '"'; length++ {
		if rest[length] == '\\' {
			length++
		}
	}
	length = min(length+1, len(rest)) + 1
	text, err := jsontext.AppendUnquote(nil, r.text[r.next:r.next+length])
	if err != nil {
		r.failSyntax()
		return ""
	}
	r.advance(length)
	return string(text)
}

// bare reads a number, true, false or null.
func (r *Reader) bare() {
	if r.err != nil {
		return
	}
	rest := r.text[r.next:]
	for _, word := range [...]string{"true", "false", "null"} {
		if strings.HasPrefix(rest, word) {
			r.advance(len(word))
			return
		}
	}
	digits := 0
	for digits < len(rest) && '0' <= rest[digits] && rest[digits] <= '9' {
		digits++
	}
	length := digits
	for length < len(rest) && strings.IndexByte("0123456789+-.eE", rest[length]) >= 0 {
		length++
	}
	isPlainInteger := length == digits && (digits == 1 || digits > 1 && rest[0] != '0')
	if !isPlainInteger && !jsontext.Value(rest[:length]).IsValid() {
		r.failSyntax()
		return
	}
	r.advance(length)
}
