package xmltree

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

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
func Parse(data []byte, maxDepth int) (*Node, *Error) {
	text, err := Decode(data)
	if err != nil {
		return nil, &Error{Line: 1, Column: 1, Cause: err.Error()}
	}
	return ParseUTF8(text, maxDepth)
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
	if bytes.IndexByte(text, '\r') >= 0 {
		text = bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	}
	p := newParser(string(text), maxDepth)
	if offset := textenc.FirstInvalid(text); offset >= 0 {
		return nil, p.errorAt(offset, "byte 0x%02X is not UTF-8; use UTF-8, or name the encoding in the XML declaration of a file with no byte-order mark", text[offset])
	}
	return p.parse()
}

// RootNamespace gives the namespace of a document's root element, even if what
// follows it is not well-formed. It gives "" where it cannot tell.
func RootNamespace(data []byte) string {
	text, _, _ := textenc.Unicode(data)
	p := newParser(strings.ToValidUTF8(string(text), ""), 1)
	p.rootOnly = true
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
	nodes     slab[Node]
	lists     slab[*Node]
	attrLists slab[Attr]
}

func newParser(text string, maxDepth int) *parser {
	return &parser{tokenizer: tokenizer{text: text}, line: 1, column: 1, maxDepth: maxDepth, current: &Node{Kind: Document}}
}

// slab hands out slices from blocks, which saves an allocation for each.
type slab[T any] struct{ free []T }

func (s *slab[T]) take(count int) []T {
	const block = 16
	if count > len(s.free) {
		s.free = make([]T, max(count, block))
	}
	taken := s.free[:count:count]
	s.free = s.free[count:]
	return taken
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

func (p *parser) take(start int) error {
	switch p.kind {
	case startTag:
		if err := p.open(start); err != nil || !p.empty {
			return err
		}
		return p.close()
	case endTag:
		return p.close()
	case characters:
		if p.current.Kind != Document {
			p.pending = append(p.pending, p.data...)
		} else if strings.TrimSpace(p.data) != "" {
			return errors.New("not XML: text stands outside the root element")
		}
	case comment:
		p.flush()
		p.add(Comment).Data = p.data
	case directive:
		return errors.New("a DTD (DOCTYPE or ENTITY) is not allowed; remove it")
	}
	return nil
}

// flush ends a run of text. The node gets a copy, so that whoever keeps it does not keep the whole document.
func (p *parser) flush() {
	if len(p.pending) > 0 {
		p.add(Text).Data = string(p.pending)
		p.pending = p.pending[:0]
	}
}

func (p *parser) add(kind Kind) *Node {
	n := &p.nodes.take(1)[0]
	n.Kind, n.Parent = kind, p.current
	if last := len(p.children) - 1; last >= 0 && p.children[last].Parent == p.current {
		n.Index = p.children[last].Index + 1
	}
	p.children = append(p.children, n)
	return n
}

func (p *parser) close() error {
	n := p.current
	if n.Kind == Document {
		return fmt.Errorf("</%s> closes nothing", p.name.Local)
	}
	if p.name.Local != n.Local || p.name.Prefix != n.Prefix {
		return fmt.Errorf("</%s> does not close <%s>, opened on line %d", p.name.Local, n.Local, n.Line)
	}
	p.flush()
	if last := p.children[len(p.children)-1]; last != n {
		n.Children = p.lists.take(last.Index + 1)
		first := len(p.children) - len(n.Children)
		copy(n.Children, p.children[first:])
		p.children = p.children[:first]
	}
	p.current = n.Parent
	p.depth--
	return nil
}

func (p *parser) open(start int) error {
	if p.depth++; p.depth > p.maxDepth {
		return fmt.Errorf("elements nest deeper than the limit of %d (max-depth)", p.maxDepth)
	}
	p.flush()
	n := p.add(Element)
	n.Name = p.name
	n.Line, n.Column = p.locate(start)
	if p.current.Kind == Document {
		if p.root != nil {
			return fmt.Errorf("<%s> is a second root element; a document has one", n.Local)
		}
		p.root = n
	}
	p.current = n
	written := p.attrs
	if name, repeated := repeatedAttribute(written); repeated {
		return fmt.Errorf("<%s> has the attribute %s twice", n.Local, name)
	}
	n.Attrs = p.attrLists.take(len(written))[:0]
	for _, a := range written {
		switch {
		case a.Prefix == "xmlns" && a.Value == "":
			// An attribute with that prefix would be a second one with none.
			return fmt.Errorf("<%s> gives the prefix %s an empty namespace", n.Local, a.Local)
		case a.Prefix == "xmlns":
			n.declare(a.Local, a.Value)
		case a.Prefix == "" && a.Local == "xmlns":
			n.declare("", a.Value)
		default:
			n.Attrs = append(n.Attrs, a)
		}
	}
	for i := range n.Attrs {
		if name := &n.Attrs[i].Name; name.Prefix != "" {
			if err := n.resolve(name); err != nil {
				return err
			}
		}
	}
	// Most elements are written as their parent is.
	if n.declared == nil && n.Parent.Kind == Element && n.Parent.Prefix == n.Prefix {
		n.Space = n.Parent.Space
		return nil
	}
	return n.resolve(&n.Name)
}

func repeatedAttribute(attrs []Attr) (string, bool) {
	const few = 8
	if len(attrs) <= few {
		for i := range attrs {
			for j := range i {
				if attrs[i].Local == attrs[j].Local && attrs[i].Prefix == attrs[j].Prefix {
					return attrs[i].Local, true
				}
			}
		}
		return "", false
	}
	seen := make(map[Name]bool, len(attrs))
	for _, a := range attrs {
		if seen[a.Name] {
			return a.Local, true
		}
		seen[a.Name] = true
	}
	return "", false
}

func (n *Node) declare(prefix, space string) {
	if n.declared == nil {
		n.declared = map[string]string{}
	}
	n.declared[strings.Clone(prefix)] = strings.Clone(space)
}

// Namespace gives the namespace that a prefix stands for at this node.
func (n *Node) Namespace(prefix string) (string, bool) {
	for at := n; at != nil; at = at.Parent {
		if space, ok := at.declared[prefix]; ok {
			return space, true
		}
	}
	if prefix == "xml" {
		return XMLNamespace, true
	}
	return "", prefix == ""
}

func (n *Node) resolve(name *Name) error {
	space, ok := n.Namespace(name.Prefix)
	if !ok {
		return fmt.Errorf("the namespace prefix %q is not declared", name.Prefix)
	}
	name.Space = space
	return nil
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
