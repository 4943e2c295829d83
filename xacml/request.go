package xacml

import (
	"bytes"
	"fmt"
)

// Format is a way of writing requests and responses.
type Format uint8

// The formats.
const (
	// XML is the XML of XACML 3.0.
	XML Format = iota
	// JSON is the JSON Profile: read in version 1.0 or 1.1, written in 1.1.
	JSON
)

// Request asks for a decision.
type Request struct {
	Categories         []Category
	ReturnPolicyIDList bool
	CombinedDecision   bool
	// References holds the MultiRequests: for each, the Labels of its categories.
	References [][]string
}

// Category holds the attributes of one subject, resource, action or environment.
type Category struct {
	ID string
	// Label is the xml:id, or the Id of the JSON Profile.
	Label      string
	Attributes []Attribute
}

// Attribute is a named bag of values.
type Attribute struct {
	ID, Issuer      string
	IncludeInResult bool
	Values          []Value
}

// FormatOf tells the format of a request by its first bracket. Those bytes are
// the same in every encoding that is read.
func FormatOf(data []byte) Format {
	if first := bytes.IndexAny(data, "<{["); first >= 0 && data[first] != '<' {
		return JSON
	}
	return XML
}

// ParseRequest reads a request. Its error is a Fault.
func ParseRequest(data []byte, format Format, limits Limits) (*Request, error) {
	limits = limits.OrDefaults()
	if len(data) > limits.RequestBytes {
		return nil, Fault{Cause: fmt.Sprintf("the request is larger than the limit of %d bytes (max-request-bytes)", limits.RequestBytes)}
	}
	if format == JSON {
		return parseJSONRequest(data, limits)
	}
	return parseXMLRequest(data, limits)
}
