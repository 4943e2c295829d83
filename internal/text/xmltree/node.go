// Package xmltree reads an XML document into a tree whose nodes know their
// line and column. It is the one XML reader: it takes any encoding, refuses
// DTDs, and bounds nesting.
package xmltree

import "strings"

// Kind tells the sorts of node apart.
type Kind uint8

// The kinds of node. Processing instructions are dropped.
const (
	Document Kind = iota
	Element
	Text
	Comment
)

// Name is a name with its namespace resolved.
type Name struct {
	Space, Prefix, Local string
}

// Attr is an attribute of an element, other than a namespace declaration.
type Attr struct {
	Name
	Value string
}

// Node is one node of a document.
type Node struct {
	Name
	Kind         Kind
	Line, Column int
	Attrs        []Attr
	// Data is the content of a Text or Comment node.
	Data     string
	Parent   *Node
	Children []*Node
	// Index is the node's position among its parent's Children.
	Index int

	declared map[string]string
}

// Attr gives the value of an attribute that has no namespace. It is part of the document's text, so keep Optional's instead.
func (n *Node) Attr(local string) (string, bool) {
	for i := range n.Attrs {
		if a := &n.Attrs[i]; a.Local == local && a.Space == "" {
			return a.Value, true
		}
	}
	return "", false
}

// Elements lists the children that are elements.
func (n *Node) Elements() []*Node {
	for i, child := range n.Children {
		if child.Kind == Element {
			continue
		}
		elements := append(make([]*Node, 0, len(n.Children)), n.Children[:i]...)
		for _, later := range n.Children[i+1:] {
			if later.Kind == Element {
				elements = append(elements, later)
			}
		}
		return elements
	}
	return n.Children
}

// OwnText joins the text that stands directly in the node, across comments.
func (n *Node) OwnText() string {
	if len(n.Children) == 1 && n.Children[0].Kind == Text {
		return n.Children[0].Data
	}
	var text strings.Builder
	for _, child := range n.Children {
		if child.Kind == Text {
			text.WriteString(child.Data)
		}
	}
	return text.String()
}

// Append adds a child, and returns it.
func (n *Node) Append(child *Node) *Node {
	child.Parent, child.Index = n, len(n.Children)
	n.Children = append(n.Children, child)
	return child
}

// Prefixes gives the namespace prefixes that are in scope at the node.
func (n *Node) Prefixes() map[string]string {
	all := map[string]string{}
	for at := n; at != nil; at = at.Parent {
		for prefix, space := range at.declared {
			if _, hidden := all[prefix]; !hidden && prefix != "" {
				all[prefix] = space
			}
		}
	}
	return all
}
