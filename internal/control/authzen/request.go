// Package authzen is OpenID AuthZEN 1.0 on top of the engine. It maps requests
// onto XACML attributes, so that one policy serves both APIs, and maps results back.
package authzen

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"riskgate/api"
	"riskgate/internal/catalog/properties"
	"riskgate/internal/text/jsonread"
	"riskgate/xacml"
)

// The parts of a request, in the order of parts.
const (
	subject = iota
	action
	resource
	environment
)

var parts = [...]struct{ name, category, idField, idAttribute, typeAttribute string }{
	subject:     {"subject", xacml.AccessSubject, "id", xacml.SubjectID, properties.SubjectType},
	action:      {"action", xacml.Action, "name", xacml.ActionID, ""},
	resource:    {"resource", xacml.Resource, "id", xacml.ResourceID, properties.ResourceType},
	environment: {"context", xacml.Environment, "", "", ""},
}

type part struct {
	present, hasID bool
	entityType     string
	attributes     []xacml.Attribute
}

// item is one evaluation.
type item struct {
	parts [len(parts)]part
	// fault is what is wrong with an item of a batch.
	fault error
}

// Shape says which members of a request count. Any others are ignored, as AuthZEN requires.
type Shape uint8

// The shapes.
const (
	Single Shape = iota
	Batch
	Search
	Plan
)

// Request is a request that has been read.
type Request struct {
	item
	items    []item
	semantic api.Semantic
	token    string
	// limit is -1 where none is given.
	limit int
	// table, sql and supported are for a plan. supported has the context's supported_obligations as they were sent.
	table     api.Table
	sql       *api.SQLOptions
	supported []string
}

type reader struct {
	*jsonread.Reader
	list   *properties.List
	limits xacml.Limits
	// supported is the last context's supported_obligations.
	supported []string
}

// Parse reads a request. Its error names the field, and is an xacml.Fault.
func Parse(data []byte, shape Shape, limits xacml.Limits) (*Request, error) {
	return new(Parser).Parse(data, shape, limits)
}

// Parser reads one request after another into the same memory. Its zero value is ready.
type Parser struct {
	request Request
	list    properties.List
}

// Parse is the function Parse, but the request is good only until the next call.
func (p *Parser) Parse(data []byte, shape Shape, limits xacml.Limits) (*Request, error) {
	if len(data) > limits.RequestBytes {
		return nil, xacml.Fault{Cause: fmt.Sprintf("the request is larger than the limit of %d bytes (max-request-bytes)", limits.RequestBytes)}
	}
	p.request = Request{limit: -1}
	p.list.Reset()
	request, r := &p.request, reader{list: &p.list, limits: limits}
	err := jsonread.Read(data, limits.Depth, func(json *jsonread.Reader) {
		r.Reader = json
		r.Members(func(name string) {
			switch {
			case r.SkipNull():
			case shape == Batch && name == "evaluations":
				r.Elements(func() { request.items = append(request.items, r.batchItem(len(request.items))) })
			case shape == Batch && name == "options":
				r.options(request)
			case shape == Search && name == "page":
				r.page(request)
			case shape == Plan && name == "table":
				r.table(&request.table)
			case shape == Plan && name == "sql":
				request.sql = r.sqlOptions()
			default:
				r.member(&request.item, name)
			}
		})
	})
	if err != nil {
		return nil, xacml.Fault{Position: xacml.Position{Line: err.Line, Column: err.Column}, Cause: err.Error()}
	}
	if request.supported = r.supported; shape != Search && shape != Plan && len(request.items) == 0 {
		if err := request.complete(-1); err != nil {
			return nil, xacml.Fault{Cause: err.Error()}
		}
	}
	return request, nil
}

func (r *reader) member(into *item, name string) {
	for i := range parts {
		if parts[i].name == name || i == environment && strings.EqualFold(name, "context") {
			if into.parts[i].present {
				r.Fail("is given twice, in two spellings")
			}
			into.parts[i] = r.part(i)
			return
		}
	}
	r.Raw()
}

func (r *reader) part(which int) part {
	p, names := part{present: true}, &parts[which]
	if which == environment {
		r.list.ReadJSON(r.Reader)
		p.attributes = r.withKnownObligations(r.list.Take())
		return p
	}
	r.Members(func(name string) {
		switch {
		case r.SkipNull():
		case name == names.idField:
			id := r.String()
			p.hasID = id != ""
			r.list.Add(names.idAttribute, xacml.String, id)
		case name == "type" && names.typeAttribute != "":
			p.entityType = r.String()
			r.list.Add(names.typeAttribute, xacml.String, p.entityType)
		// An unknown member is ignored. For the optional ones in another letter case, that would lose attributes.
		case strings.EqualFold(name, "properties"):
			r.list.ReadJSON(r.Reader)
		default:
			r.Raw()
		}
	})
	p.attributes = r.list.Take()
	return p
}

// withKnownObligations leaves out of a PEP's supported_obligations what this
// service does not advertise, as the obligations profile requires.
func (r *reader) withKnownObligations(context []xacml.Attribute) []xacml.Attribute {
	for i := range context {
		if a := &context[i]; a.ID == "supported_obligations" {
			for _, v := range a.Values {
				r.supported = append(r.supported, v.Text)
			}
			a.Values = slices.DeleteFunc(a.Values, func(v xacml.Value) bool { return !slices.Contains(ObligationTypes(), v.Text) })
		}
	}
	return context
}

// batchItem reads an item apart from the rest, so that a fault in it spoils no other.
func (r *reader) batchItem(position int) item {
	if position >= r.limits.Decisions {
		r.Fail("there are more than the limit of %d evaluations (max-decisions)", r.limits.Decisions)
		return item{}
	}
	var read item
	text, outer := r.Raw(), r.Reader
	err := jsonread.ReadUTF8(text, r.limits.Depth, func(json *jsonread.Reader) {
		r.Reader = json
		r.Members(func(name string) {
			if !r.SkipNull() {
				r.member(&read, name)
			}
		})
	})
	if r.Reader = outer; err != nil {
		read.fault = err
	}
	return read
}

func (r *reader) options(request *Request) {
	r.Members(func(name string) {
		if name != "evaluations_semantic" || r.Peek() == jsonread.Null {
			r.Raw()
			return
		}
		request.semantic = api.Semantic(r.String())
		if !slices.Contains([]api.Semantic{api.ExecuteAll, api.DenyOnFirstDeny, api.PermitOnFirstPermit}, request.semantic) {
			r.Fail("must be %s, %s or %s", api.ExecuteAll, api.DenyOnFirstDeny, api.PermitOnFirstPermit)
		}
	})
}

func (r *reader) page(request *Request) {
	r.Members(func(name string) {
		switch {
		case r.SkipNull():
		case name == "token":
			request.token = r.String()
		case name == "limit":
			var err error
			// A number that is too large comes back as the largest, which is capped later.
			if request.limit, err = strconv.Atoi(r.Raw()); request.limit < 0 || errors.Is(err, strconv.ErrSyntax) {
				r.Fail("must be an integer that is not negative")
			}
		default:
			r.Raw()
		}
	})
}

// complete names a required field that is missing. searched is the part that a
// search looks for, or -1.
func (it *item) complete(searched int) error {
	for i := range environment {
		switch p, names := &it.parts[i], &parts[i]; {
		case i == action && searched == action:
		case !p.present:
			return fmt.Errorf("%s: is required", names.name)
		case names.typeAttribute != "" && p.entityType == "":
			return fmt.Errorf("%s.type: is required, and must not be empty", names.name)
		case !p.hasID && i != searched:
			return fmt.Errorf("%s.%s: is required, and must not be empty", names.name, names.idField)
		}
	}
	return nil
}

// categories gives the parts as XACML, less the one at skip.
func (it *item) categories(skip int) []xacml.Category {
	categories := make([]xacml.Category, 0, len(parts))
	for i := range it.parts {
		if it.parts[i].present && i != skip {
			categories = append(categories, xacml.Category{ID: parts[i].category, Attributes: it.parts[i].attributes})
		}
	}
	return categories
}
