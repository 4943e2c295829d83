// Package xpath evaluates XPath 1.0 on the XML content of a request.
package xpath

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/antchfx/xpath"

	"riskgate/internal/xmltree"
)

// Expression is a value of the type xpathExpression.
type Expression struct {
	Path     string `json:"path"`
	Category string `json:"category"`
	// Namespaces maps the prefixes in Path to their namespaces.
	Namespaces map[string]string `json:"namespaces,omitempty"`
}

// Pack gives the expression as one text, which is its normal form.
func (e Expression) Pack() string {
	packed, _ := json.Marshal(e) // Strings always encode.
	return string(packed)
}

// Unpack is the inverse of Pack.
func Unpack(normal string) (Expression, error) {
	var e Expression
	err := json.Unmarshal([]byte(normal), &e)
	return e, err
}

// Check reports whether the expression is valid XPath.
func (e Expression) Check() error {
	_, err := e.compile()
	return err
}

// compile is called for each evaluation, because a compiled expression keeps
// the state of one.
func (e Expression) compile() (*xpath.Expr, error) {
	source, namespaces, err := rewrite(e.Path, e.Namespaces)
	if err == nil {
		// The library stops at the first thing it cannot read; parentheses make it read all.
		_, err = xpath.CompileWithNS("("+source+")", namespaces)
	}
	if err != nil {
		return nil, fmt.Errorf("%.80q is not valid XPath: %w", e.Path, err)
	}
	return xpath.CompileWithNS(source, namespaces)
}

// ErrTime is the error of an evaluation that was cut short.
var ErrTime = errors.New("the XPath expression took too long")

// Result is a set of nodes or, where IsScalar is set, the text of a single value.
type Result struct {
	Nodes    []Node
	Scalar   string
	IsScalar bool
}

// Evaluate evaluates the expression at a node.
func (e Expression) Evaluate(at Node, expired func() bool) (result Result, err error) {
	compiled, err := e.compile()
	if err != nil {
		return Result{}, err
	}
	budget := &budget{expired: expired}
	// The library reports errors by panicking, and the navigator stops it the same way.
	defer func() {
		if cause := recover(); budget.spent {
			err = ErrTime
		} else if cause != nil {
			err = fmt.Errorf("%.80q cannot be evaluated: %v", e.Path, cause)
		}
	}()
	switch value := compiled.Evaluate(&navigator{at, budget}).(type) {
	case *xpath.NodeIterator:
		return Result{Nodes: collect(value)}, nil
	case string:
		return Result{Scalar: value, IsScalar: true}, nil
	case bool:
		return Result{Scalar: strconv.FormatBool(value), IsScalar: true}, nil
	case float64:
		if !math.IsInf(value, 0) {
			return Result{Scalar: strconv.FormatFloat(value, 'f', -1, 64), IsScalar: true}, nil
		}
	}
	return Result{}, fmt.Errorf("%.80q gives no value", e.Path)
}

// Select is Evaluate for an expression that must give nodes.
func (e Expression) Select(at Node, expired func() bool) ([]Node, error) {
	result, err := e.Evaluate(at, expired)
	if result.IsScalar {
		return nil, fmt.Errorf("%.80q gives a value, not nodes", e.Path)
	}
	return result.Nodes, err
}

func collect(iterator *xpath.NodeIterator) []Node {
	var nodes []Node
	seen := map[Node]bool{}
	for iterator.MoveNext() {
		if node := iterator.Current().(*navigator).Node; !seen[node] {
			seen[node], nodes = true, append(nodes, node)
		}
	}
	return nodes
}

// Node is a node of a document, or one of its attributes.
type Node struct {
	// root stands for the document: it may be the element that holds the content.
	root, node *xmltree.Node
	// attribute counts from 1, and is 0 for the node itself.
	attribute int
}

// Root gives the document node of the content that a node holds.
func Root(holder *xmltree.Node) Node { return Node{root: holder, node: holder} }

// DocumentElement gives the first element of the node's document.
func (n Node) DocumentElement() Node { return Node{root: n.root, node: n.root.Elements()[0]} }

// IsElement reports whether the node is an element or the document.
func (n Node) IsElement() bool {
	return n.attribute == 0 && n.node.Kind != xmltree.Text && n.node.Kind != xmltree.Comment
}

// Above lists the elements and the document above an element or an attribute.
func (n Node) Above() []Node {
	var above []Node
	if n.attribute > 0 || n.IsElement() {
		for at := (&navigator{n, &budget{}}); at.MoveToParent(); {
			above = append(above, at.Node)
		}
	}
	return above
}

// Path gives an expression that selects just this node, by position.
func (n Node) Path() string {
	var steps []string
	if n.attribute > 0 {
		a := n.node.Attrs[n.attribute-1]
		steps = append(steps, "/@*[local-name()='"+a.Local+"'][namespace-uri()="+literal(a.Space)+"]")
	}
	for at := n.node; at != n.root; at = at.Parent {
		position := 1
		for _, sibling := range at.Parent.Children[:at.Index] {
			if sibling.Kind == at.Kind {
				position++
			}
		}
		test := map[xmltree.Kind]string{xmltree.Element: "*", xmltree.Text: "text()", xmltree.Comment: "comment()"}[at.Kind]
		steps = append(steps, "/"+test+"["+strconv.Itoa(position)+"]")
	}
	slices.Reverse(steps)
	return cmp.Or(strings.Join(steps, ""), "/")
}
