package xpath

import (
	"strings"

	"github.com/antchfx/xpath"

	"riskgate/internal/xmltree"
)

// budget stops an evaluation whose time is up. Nested predicates take time that
// is exponential in the length of the expression, which a request may supply.
type budget struct {
	expired func() bool
	steps   int
	spent   bool
}

func (b *budget) step() {
	if b.steps++; b.steps%512 == 0 && b.expired != nil && b.expired() {
		b.spent = true
		panic(ErrTime)
	}
}

// navigator is the library's xpath.NodeNavigator.
type navigator struct {
	Node
	budget *budget
}

func (n *navigator) NodeType() xpath.NodeType {
	switch {
	case n.attribute > 0:
		return xpath.AttributeNode
	case n.node == n.root:
		return xpath.RootNode
	case n.node.Kind == xmltree.Text:
		return xpath.TextNode
	case n.node.Kind == xmltree.Comment:
		return xpath.CommentNode
	}
	return xpath.ElementNode
}

func (n *navigator) name() xmltree.Name {
	switch {
	case n.attribute > 0:
		return n.node.Attrs[n.attribute-1].Name
	case n.node == n.root:
		return xmltree.Name{}
	}
	return n.node.Name
}

func (n *navigator) LocalName() string    { return n.name().Local }
func (n *navigator) Prefix() string       { return n.name().Prefix }
func (n *navigator) NamespaceURL() string { return n.name().Space }

// Text gives the string-value of a node.
func (n Node) Text() string { return (&navigator{n, &budget{}}).Value() }

func (n *navigator) Value() string {
	if n.attribute > 0 {
		return n.node.Attrs[n.attribute-1].Value
	}
	if !n.IsElement() {
		return n.node.Data
	}
	var text strings.Builder
	var gather func(*xmltree.Node)
	gather = func(parent *xmltree.Node) {
		for _, child := range parent.Children {
			if n.budget.step(); child.Kind == xmltree.Text && parent != n.root {
				text.WriteString(child.Data)
			}
			gather(child)
		}
	}
	gather(n.node)
	return text.String()
}

func (n *navigator) Copy() xpath.NodeNavigator {
	n.budget.step()
	return &navigator{n.Node, n.budget}
}

func (n *navigator) MoveTo(other xpath.NodeNavigator) bool {
	n.Node = other.(*navigator).Node
	return true
}

func (n *navigator) MoveToRoot() { n.Node = Root(n.root) }

func (n *navigator) MoveToParent() bool {
	switch {
	case n.attribute > 0:
		n.attribute = 0
	case n.node == n.root:
		return false
	default:
		n.node = n.node.Parent
	}
	return true
}

func (n *navigator) MoveToNextAttribute() bool {
	if n.budget.step(); n.node == n.root || n.attribute >= len(n.node.Attrs) {
		return false
	}
	n.attribute++
	return true
}

func (n *navigator) MoveToChild() bool { return n.attribute == 0 && n.seek(n.node, 0, 1) }

func (n *navigator) MoveToFirst() bool { return n.hasSiblings() && n.seek(n.node.Parent, 0, 1) }

func (n *navigator) MoveToNext() bool {
	return n.hasSiblings() && n.seek(n.node.Parent, n.node.Index+1, 1)
}

func (n *navigator) MoveToPrevious() bool {
	return n.hasSiblings() && n.seek(n.node.Parent, n.node.Index-1, -1)
}

func (n *navigator) hasSiblings() bool { return n.attribute == 0 && n.node != n.root }

// seek moves to a child, passing over the white space around a document's element.
func (n *navigator) seek(parent *xmltree.Node, from, direction int) bool {
	n.budget.step()
	for i := from; 0 <= i && i < len(parent.Children); i += direction {
		if child := parent.Children[i]; parent != n.root || child.Kind != xmltree.Text {
			n.node = child
			return true
		}
	}
	return false
}
