package xmltree

import (
	"slices"
	"strings"
	"unique"

	"riskgate/internal/text/findings"
	"riskgate/internal/text/suggest"
)

// Reader checks a tree against a vocabulary, and goes on after an error. It is strict: an
// element that is skipped for being misspelled could be the one that keeps a Permit in check.
type Reader struct {
	Found findings.List
	// Namespace is that of the vocabulary.
	Namespace string
	// Lenient passes over what other products add to documents: it ignores attributes of other
	// namespaces, and only warns of unknown ones, and of text between elements.
	Lenient bool
	// Misplaced, if set, may give a better cause for an element that is not allowed.
	Misplaced func(element string) (cause string)
}

// Fail records an error at a node.
func (r *Reader) Fail(n *Node, format string, args ...any) {
	r.Found.Add(n.Line, n.Column, false, format, args...)
}

// Warn records a warning at a node.
func (r *Reader) Warn(n *Node, format string, args ...any) {
	r.Found.Add(n.Line, n.Column, true, format, args...)
}

// Children is Elements for a node that may hold no text.
func (r *Reader) Children(n *Node, allowed ...string) []*Node {
	found := r.Elements(n, allowed...)
	for _, child := range n.Children {
		if text := trim(child.Data); child.Kind == Text && text != "" {
			if r.Lenient && len(n.Elements()) > 0 {
				r.Warn(n, "the text %.60q in <%s> is ignored", text, n.Local)
			} else {
				r.Fail(n, "<%s> cannot hold the text %.60q", n.Local, text)
			}
			break
		}
	}
	return found
}

// Elements lists the child elements that have one of the allowed names, and
// reports the rest. A name that ends in * may repeat. The list must not be changed.
func (r *Reader) Elements(n *Node, allowed ...string) []*Node {
	elements := n.Elements()
	found := elements[:0:0]
	var seen uint64
	for position, child := range elements {
		i := slices.IndexFunc(allowed, func(name string) bool { return strings.TrimSuffix(name, "*") == child.Local })
		switch {
		case i < 0:
			r.failMisplaced(child, allowed)
		case child.Space != r.Namespace:
			r.Fail(child, "<%s> is in the namespace %q, not in %s", child.Local, child.Space, r.Namespace)
		case seen&(1<<i) != 0 && allowed[i] == child.Local:
			r.Fail(child, "<%s> has more than one <%s>", n.Local, child.Local)
		default:
			seen |= 1 << i
			// The list is copied only once an element has been left out.
			if len(found) == position {
				found = elements[: position+1 : position+1]
			} else {
				found = append(found, child)
			}
		}
	}
	return found
}

func (r *Reader) failMisplaced(n *Node, allowed []string) {
	if r.Misplaced != nil {
		if cause := r.Misplaced(n.Local); cause != "" {
			r.Fail(n, "<%s> %s", n.Local, cause)
			return
		}
	}
	names := make([]string, len(allowed))
	for i, name := range allowed {
		names[i] = strings.TrimSuffix(name, "*")
	}
	r.Fail(n, "<%s> does not belong in <%s>%s", n.Local, n.Parent.Local, suggest.Hint(n.Local, names))
}

const schemaInstance = "http://www.w3.org/2001/XMLSchema-instance"

// Attributes reports any that is not known. A misspelling of a known one is always an error.
func (r *Reader) Attributes(n *Node, known ...string) {
	for _, a := range n.Attrs {
		switch {
		case a.Space == "" && slices.Contains(known, a.Local) || a.Space == schemaInstance:
		case a.Space == r.Namespace:
			r.Fail(n, "the attribute %s:%s of <%s> must have no prefix", a.Prefix, a.Local, n.Local)
		case r.Lenient && a.Space != "":
		case r.Lenient && suggest.Closest(a.Local, known) == "":
			r.Warn(n, "<%s> has no attribute %s; it is ignored", n.Local, a.Local)
		default:
			r.Fail(n, "<%s> has no attribute %s%s", n.Local, strings.TrimPrefix(a.Prefix+":"+a.Local, ":"), suggest.Hint(a.Local, known))
		}
	}
}

func trim(text string) string {
	if text == "" || text[0] > ' ' && text[len(text)-1] > ' ' {
		return text
	}
	return strings.Trim(text, " \t\r\n")
}

// Optional gives an attribute without the white space around it, or "". Many files repeat one, so it is interned.
func (n *Node) Optional(name string) string {
	value, present := n.Attr(name)
	if !present {
		return ""
	}
	return unique.Make(trim(value)).Value()
}

// Required is Optional for an attribute that must have a value, of at most so many bytes.
func (r *Reader) Required(n *Node, name string, longest int) string {
	value := n.Optional(name)
	if value == "" {
		r.Fail(n, "<%s> needs the attribute %s", n.Local, name)
	} else if len(value) > longest {
		r.Fail(n, "%s is longer than %d bytes", name, longest)
		return ""
	}
	return value
}
