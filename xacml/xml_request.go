package xacml

import "riskgate/internal/xmltree"

type requestReader struct {
	xmlReader
	request Request
}

func parseXMLRequest(data []byte, limits Limits) (*Request, error) {
	root, err := xmltree.Parse(data, limits.Depth)
	if err != nil {
		return nil, Fault{Position: Position{Line: err.Line, Column: err.Column}, Cause: err.Cause}
	}
	r := &requestReader{}
	if r.checkRoot(root, "request", "Request") {
		r.read(root)
	}
	for _, fault := range r.faults {
		if !fault.Warning {
			return nil, fault
		}
	}
	return &r.request, nil
}

func (r *requestReader) read(root *xmltree.Node) {
	r.checkAttributes(root, "ReturnPolicyIdList", "CombinedDecision")
	r.request.ReturnPolicyIDList = r.flag(root, "ReturnPolicyIdList")
	r.request.CombinedDecision = r.flag(root, "CombinedDecision")
	for _, child := range r.children(root, "RequestDefaults", "Attributes*", "MultiRequests") {
		switch child.Local {
		case "Attributes":
			r.request.Categories = append(r.request.Categories, r.category(child))
		case "MultiRequests":
			r.multiRequests(child)
		}
	}
}

func (r *requestReader) category(n *xmltree.Node) Category {
	r.checkAttributes(n, "Category")
	category := Category{ID: r.required(n, "Category")}
	for _, a := range n.Attrs {
		if a.Space == xmltree.XMLNamespace && a.Local == "id" {
			category.Label = a.Value
		}
	}
	for _, child := range r.children(n, "Content", "Attribute*") {
		if child.Local == "Attribute" {
			category.Attributes = append(category.Attributes, r.attribute(child))
		}
	}
	return category
}

func (r *requestReader) attribute(n *xmltree.Node) Attribute {
	r.checkAttributes(n, "AttributeId", "Issuer", "IncludeInResult")
	attribute := Attribute{
		ID: r.required(n, "AttributeId"), Issuer: optional(n, "Issuer"), IncludeInResult: r.flag(n, "IncludeInResult"),
	}
	for _, child := range r.children(n, "AttributeValue*") {
		value, _, _ := r.value(child, r.dataType(child))
		attribute.Values = append(attribute.Values, value)
	}
	return attribute
}

func (r *requestReader) multiRequests(n *xmltree.Node) {
	for _, reference := range r.atLeastOne(n, "RequestReference") {
		var labels []string
		for _, child := range r.atLeastOne(reference, "AttributesReference") {
			labels = append(labels, r.required(child, "ReferenceId"))
		}
		r.request.References = append(r.request.References, labels)
	}
}
