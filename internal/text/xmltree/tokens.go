package xmltree

import (
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"
)

// token is one piece of a document. A processing instruction gives the zero token.
type token struct {
	kind tokenKind
	name Name
	// attrs are a start tag's, as they are written. They are good until the next token.
	attrs []Attr
	// empty is set for a tag like <this/>.
	empty bool
	// data is the content of text or of a comment.
	data string
}

type tokenKind uint8

const (
	startTag tokenKind = iota + 1
	endTag
	characters
	comment
	directive
)

// tokenizer leaves to encoding/xml every token but the plainest, and so every error.
// Nearly all of a policy is plain, and cutting that from the text is ten times as fast.
type tokenizer struct {
	text   string
	offset int
	token
	// libraryOnly turns the quick way off, so that tests can compare the two.
	libraryOnly bool
}

// next reads the token at the offset. After an error the offset is where that is.
func (t *tokenizer) next() error {
	if length := t.plain(t.text[t.offset:]); length > 0 && !t.libraryOnly {
		t.offset += length
		return nil
	}
	start := t.offset
	read, length, err := decodeToken(t.text[start:])
	t.offset += length
	if syntax, is := errors.AsType[*xml.SyntaxError](err); is {
		return errors.New(syntax.Msg)
	} else if err != nil {
		return errors.New(strings.TrimPrefix(err.Error(), "xml: "))
	}
	t.token = token{attrs: t.attrs[:0]}
	switch read := read.(type) {
	case xml.StartElement:
		source := t.text[start:t.offset]
		t.kind, t.name, t.empty = startTag, nameOf(read.Name), strings.HasSuffix(source, "/>")
		for _, a := range normalized(read, source).Attr {
			t.attrs = append(t.attrs, Attr{nameOf(a.Name), a.Value})
		}
	case xml.EndElement:
		t.kind, t.name = endTag, nameOf(read.Name)
	case xml.CharData:
		t.kind, t.data = characters, string(read)
	case xml.Comment:
		t.kind, t.data = comment, string(read)
	case xml.Directive:
		t.kind = directive
	}
	return nil
}

func decodeToken(text string) (read xml.Token, length int, err error) {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	read, err = decoder.RawToken()
	return read, int(decoder.InputOffset()), err
}

func nameOf(raw xml.Name) Name { return Name{Prefix: raw.Space, Local: raw.Local} }

// normalized makes spaces of the tabs and line ends in attribute values, but not
// of character references (XML 1.0, section 3.3.3), which encoding/xml leaves undone.
func normalized(tag xml.StartElement, source string) xml.StartElement {
	if !slices.ContainsFunc(tag.Attr, func(a xml.Attr) bool { return strings.ContainsAny(a.Value, "\t\n") }) {
		return tag
	}
	again, _, _ := decodeToken(strings.NewReplacer("\t", " ", "\n", " ").Replace(source))
	if spaced, is := again.(xml.StartElement); is {
		return spaced
	}
	return tag
}
