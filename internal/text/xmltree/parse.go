package xmltree

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"sync"
	"unicode/utf8"

	"riskgate/internal/machine/arena"
	"riskgate/internal/text/textenc"
)

// XMLNamespace is the namespace of the reserved prefix xml.
const XMLNamespace = "http://www.w3.org/XML/1998/namespace"

// Error says why a document could not be read, and where.
type Error struct {
	Line, Column int
	Cause        string
	// TooDeep is set where the cause is the bound on nesting.
	TooDeep bool
}

func (e *Error) Error() string { return fmt.Sprintf("%d:%d: %s", e.Line, e.Column, e.Cause) }

var declaredEncoding = regexp.MustCompile(`^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"']*)["']`)

// Parse reads a document and returns its root element. Elements may nest
// maxDepth deep.
func Parse(data []byte, maxDepth int) (*Node, *Error) { return new(parser).read(data, maxDepth) }

var parsers = sync.Pool{New: func() any { return new(parser) }}

// Visit is Parse for a caller that keeps no node once visit has returned, so that the next document can have their memory.
func Visit(data []byte, maxDepth int, visit func(root *Node)) *Error {
	p := parsers.Get().(*parser)
	root, err := p.read(data, maxDepth)
	if err == nil {
		visit(root)
	}
	p.nodes.Reset()
	p.lists.Reset()
	p.attrLists.Reset()
	*p = parser{nodes: p.nodes, lists: p.lists, attrLists: p.attrLists}
	parsers.Put(p)
	return err
}

func (p *parser) read(data []byte, maxDepth int) (*Node, *Error) {
	text, err := Decode(data)
	if err != nil {
		return nil, &Error{Line: 1, Column: 1, Cause: err.Error()}
	}
	return p.readUTF8(text, maxDepth)
}

// Decode gives a document in UTF-8, going by its byte-order mark or else by its declaration.
func Decode(data []byte) ([]byte, error) {
	text, evident, err := textenc.Unicode(data)
	if err == nil && !evident {
		if m := declaredEncoding.FindSubmatch(text[:min(len(text), 256)]); m != nil {
			return textenc.Named(text, string(m[1]))
		}
	}
	return text, err
}

// ParseUTF8 is Parse for text that is already decoded, whatever encoding its
// declaration names.
func ParseUTF8(text []byte, maxDepth int) (*Node, *Error) {
	return new(parser).readUTF8(text, maxDepth)
}

func (p *parser) readUTF8(text []byte, maxDepth int) (*Node, *Error) {
	if bytes.IndexByte(text, '\r') >= 0 {
		text = bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	}
	p.begin(string(text), maxDepth)
	if offset := textenc.FirstInvalid(text); offset >= 0 {
		return nil, p.errorAt(offset, "byte 0x%02X is not UTF-8; use UTF-8, or name the encoding in the XML declaration of a file with no byte-order mark", text[offset])
	}
	return p.parse()
}

// RootNamespace gives the namespace of a document's root element, even if what
// follows it is not well-formed. It gives "" where it cannot tell.
func RootNamespace(data []byte) string {
	text, _, _ := textenc.Unicode(data)
	p := &parser{rootOnly: true}
	p.begin(strings.ToValidUTF8(string(text), ""), 1)
	if root, err := p.parse(); err == nil {
		return root.Space
	}
	return ""
}

type parser struct {
	tokenizer
	// line and column are those of the offset located.
	located, line, column int
	depth, maxDepth       int
	// pending is the run of text so far, which CDATA sections may have split into tokens.
	pending []byte
	// rootOnly stops at the root element's start tag.
	rootOnly      bool
	current, root *Node
	// children is a stack with those of each open element.
	children  []*Node
	nodes     arena.Arena[Node]
	lists     arena.Arena[*Node]
	attrLists arena.Arena[Attr]
}

func (p *parser) begin(text string, maxDepth int) {
	p.text, p.maxDepth = text, maxDepth
	p.line, p.column, p.current = 1, 1, &Node{Kind: Document}
}

func (p *parser) parse() (*Node, *Error) {
	for p.offset < len(p.text) {
		start := p.offset
		if err := p.next(); err != nil {
			return nil, p.errorAt(p.offset, "not well-formed XML: %v", err)
		}
		if err := p.take(start); err != nil {
			return nil, p.errorAt(start, "%v", err)
		}
		if p.rootOnly && p.root != nil {
			return p.root, nil
		}
	}
	return p.finish()
}

func (p *parser) finish() (*Node, *Error) {
	switch {
	case p.current.Kind != Document:
		return nil, p.errorAt(len(p.text), "the text ends inside <%s>, opened on line %d", p.current.Local, p.current.Line)
	case p.root == nil:
		return nil, &Error{Line: 1, Column: 1, Cause: "the document is empty: it has no XML element"}
	}
	p.current.Children = p.children
	return p.root, nil
}

// locate counts on from the last offset it was given, so that a document of
// one long line is not read again for each element.
func (p *parser) locate(offset int) (line, column int) {
	passed := p.text[p.located:offset]
	if lines := strings.Count(passed, "\n"); lines > 0 {
		p.line += lines
		p.column, passed = 1, passed[strings.LastIndexByte(passed, '\n')+1:]
	}
	p.column += utf8.RuneCountInString(passed)
	p.located = offset
	return p.line, p.column
}

func (p *parser) errorAt(offset int, format string, args ...any) *Error {
	line, column := textenc.Locate([]byte(p.text[:offset]), offset)
	return &Error{line, column, fmt.Sprintf(format, args...), p.depth > p.maxDepth}
}
