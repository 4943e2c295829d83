package xacml

import (
	"cmp"
	"slices"
	"strings"

	"riskgate/internal/xmltree"
)

// readLegacy reads a request of XACML 1.x or 2.0. Subjects of one category are
// one subject, but each Resource asks for a decision of its own.
func (r *requestReader) readLegacy(root *xmltree.Node) {
	subjects := map[string]int{}
	for _, n := range r.children(root, "Subject*", "Resource*", "Action", "Environment") {
		category, allowed := Category{ID: legacyCategories[n.Local]}, []string{"Attribute*"}
		switch n.Local {
		case "Subject":
			r.checkAttributes(n, "SubjectCategory")
			category.ID = cmp.Or(optional(n, "SubjectCategory"), AccessSubject)
		case "Resource":
			allowed = append(allowed, "ResourceContent")
		}
		for _, child := range r.children(n, allowed...) {
			if child.Local == "ResourceContent" {
				category.Content = &Content{child}
			} else {
				category.Attributes = append(category.Attributes, r.legacyAttribute(child, &category))
			}
		}
		if at, seen := subjects[category.ID]; seen && n.Local == "Subject" {
			first := &r.request.Categories[at]
			first.Attributes, first.Fault = append(first.Attributes, category.Attributes...), cmp.Or(first.Fault, category.Fault)
			continue
		}
		subjects[category.ID] = len(r.request.Categories)
		r.request.Categories = append(r.request.Categories, category)
	}
}

func (r *requestReader) legacyAttribute(n *xmltree.Node, in *Category) Attribute {
	defer r.confineFaults(in)()
	r.checkAttributes(n, "AttributeId", "DataType", "Issuer", "IssueInstant")
	attribute, dataType := Attribute{ID: r.required(n, "AttributeId"), Issuer: optional(n, "Issuer")}, r.dataType(n)
	// The response names the resource of each result.
	attribute.IncludeInResult = in.ID == Resource && attribute.ID == ResourceID
	for _, child := range r.children(n, "AttributeValue*") {
		value, _, _ := r.value(child, dataType)
		attribute.Values = append(attribute.Values, value)
	}
	return attribute
}

// legacyResult writes a result as XACML 1.x and 2.0 do. They have no advice.
func (w *xmlWriter) legacyResult(r *Result) {
	resource := ""
	for _, category := range r.Categories {
		if at := slices.IndexFunc(category.Attributes, func(a Attribute) bool { return a.ID == ResourceID }); at >= 0 {
			resource = category.Attributes[at].Values[0].Text
		}
	}
	w.open("Result", "ResourceId", resource)
	w.leaf("Decision", r.Decision.String())
	w.status(r.status())
	if len(r.Obligations) > 0 {
		w.open("Obligations", "xmlns", w.version.policy)
		for _, duty := range r.Obligations {
			w.open("Obligation", "ObligationId", duty.ID, "FulfillOn", r.Decision.String())
			for _, a := range duty.Assignments {
				w.leaf("AttributeAssignment", a.Value.Text, "AttributeId", a.AttributeID, "DataType", legacyType(a.Value.Type))
			}
			w.close("Obligation")
		}
		w.close("Obligations")
	}
	w.close("Result")
}

func legacyType(t DataType) string {
	if t == DayTimeDuration || t == YearMonthDuration {
		return "http://www.w3.org/TR/2002/WD-xquery-operators-20020816#" + t.Name()
	}
	return string(t)
}

// legacyRequestDocument writes one decision's request as a tree in an older
// namespace. The XPath of older policies reads the whole request, in whatever
// format it came.
func legacyRequestDocument(namespace string, categories []Category) *xmltree.Node {
	element := func(parent *xmltree.Node, name string, attributes ...string) *xmltree.Node {
		n := &xmltree.Node{Kind: xmltree.Element, Name: xmltree.Name{Space: namespace, Local: name}}
		for pair := range slices.Chunk(attributes, 2) {
			if pair[1] != "" {
				n.Attrs = append(n.Attrs, xmltree.Attr{Name: xmltree.Name{Local: pair[0]}, Value: pair[1]})
			}
		}
		return parent.Append(n)
	}
	document := &xmltree.Node{Kind: xmltree.Document}
	request := element(document, "Request")
	for _, category := range categories {
		var holder *xmltree.Node
		switch category.ID {
		case Resource, Action, Environment:
			name := DataType(category.ID).Name()
			holder = element(request, strings.ToUpper(name[:1])+name[1:])
		default:
			holder = element(request, "Subject", "SubjectCategory", category.ID)
		}
		if category.ID == Resource && category.Content != nil {
			element(holder, "ResourceContent").AppendCopies(category.Content.holder.Children)
		}
		for _, a := range category.Attributes {
			var attribute *xmltree.Node
			for i, v := range a.Values {
				if i == 0 || v.Type != a.Values[i-1].Type {
					attribute = element(holder, "Attribute", "AttributeId", a.ID, "DataType", legacyType(v.Type), "Issuer", a.Issuer)
				}
				element(attribute, "AttributeValue").Append(&xmltree.Node{Kind: xmltree.Text, Data: v.Text})
			}
		}
	}
	return document
}
