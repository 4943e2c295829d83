package xmltree

import (
	"errors"
	"fmt"
	"strings"
)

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
	n := &p.nodes.Take(1)[0]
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
		n.Children = p.lists.Take(last.Index + 1)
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
	n.Attrs = p.attrLists.Take(len(written))[:0]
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
