package xacml

import (
	"bytes"
	"encoding/xml"
	"slices"
	"strings"

	"riskgate/xacml/internal/xpath"
)

// xmlWriter writes indented XML. Attributes are given as name and value in
// turn; one with an empty value is left out.
type xmlWriter struct {
	*bytes.Buffer
	version version
	depth   int
}

func (w *xmlWriter) indent() {
	for range w.depth {
		w.WriteString("  ")
	}
}

func (w *xmlWriter) escape(text string) {
	_ = xml.EscapeText(w, []byte(text)) // A bytes.Buffer takes every write.
}

func (w *xmlWriter) start(name string, attributes []string) {
	w.indent()
	w.WriteString("<" + name)
	for i := 0; i < len(attributes); i += 2 {
		if attributes[i+1] != "" {
			w.WriteString(" " + attributes[i] + `="`)
			w.escape(attributes[i+1])
			w.WriteByte('"')
		}
	}
}

func (w *xmlWriter) leaf(name, text string, attributes ...string) {
	w.start(name, attributes)
	if text == "" {
		w.WriteString("/>\n")
		return
	}
	w.WriteByte('>')
	w.escape(text)
	w.WriteString("</" + name + ">\n")
}

func (w *xmlWriter) open(name string, attributes ...string) {
	w.start(name, attributes)
	w.WriteString(">\n")
	w.depth++
}

func (w *xmlWriter) close(name string) {
	w.depth--
	w.indent()
	w.WriteString("</" + name + ">\n")
}

func appendXMLResponse(dst []byte, response Response, v version) []byte {
	w := &xmlWriter{Buffer: bytes.NewBuffer(dst), version: v}
	w.WriteString(xml.Header)
	w.open("Response", "xmlns", v.context)
	for i := range response.Results {
		if v.legacy() {
			w.legacyResult(&response.Results[i])
		} else {
			w.result(&response.Results[i])
		}
	}
	w.close("Response")
	return w.Bytes()
}

func (w *xmlWriter) result(r *Result) {
	w.open("Result")
	w.leaf("Decision", r.Decision.String())
	w.status(r.status())
	w.duties("Obligations", "Obligation", r.Obligations)
	w.duties("AssociatedAdvice", "Advice", r.Advice)
	for _, category := range r.Categories {
		w.open("Attributes", "Category", category.ID)
		for _, a := range category.Attributes {
			w.open("Attribute", "AttributeId", a.ID, "Issuer", a.Issuer, "IncludeInResult", "true")
			for _, value := range a.Values {
				w.value("AttributeValue", value)
			}
			w.close("Attribute")
		}
		w.close("Attributes")
	}
	if r.Policies != nil {
		w.open("PolicyIdentifierList")
		for _, p := range r.Policies {
			w.leaf(referenceName(p.IsSet), p.ID, "Version", string(p.Version))
		}
		w.close("PolicyIdentifierList")
	}
	w.close("Result")
}

func (w *xmlWriter) status(s Status) {
	w.open("Status")
	w.leaf("StatusCode", "", "Value", string(s.Code))
	if s.Message != "" {
		w.leaf("StatusMessage", s.Message)
	}
	if s.Missing != nil && w.version.format != XML1 {
		d := *s.Missing
		if w.version.legacy() {
			d.Category, d.DataType = "", DataType(legacyType(d.DataType))
		}
		w.open("StatusDetail")
		w.leaf("MissingAttributeDetail", "", "Category", d.Category, "AttributeId", d.AttributeID, "DataType", string(d.DataType), "Issuer", d.Issuer)
		w.close("StatusDetail")
	}
	w.close("Status")
}

func (w *xmlWriter) duties(list, item string, duties []Duty) {
	if len(duties) == 0 {
		return
	}
	w.open(list)
	for _, duty := range duties {
		w.open(item, item+"Id", duty.ID)
		for _, a := range duty.Assignments {
			w.value("AttributeAssignment", a.Value, "AttributeId", a.AttributeID, "Category", a.Category, "Issuer", a.Issuer)
		}
		w.close(item)
	}
	w.close(list)
}

func (w *xmlWriter) value(name string, v Value, attributes ...string) {
	if v.XPath != nil {
		attributes = append(attributes, "XPathCategory", v.XPath.Category)
		// A JSON request can declare any text as a prefix, so go by those in the path.
		for _, prefix := range slices.Compact(slices.Sorted(slices.Values(xpath.Prefixes(v.Text)))) {
			if !strings.HasPrefix(prefix, "xml") {
				attributes = append(attributes, "xmlns:"+prefix, v.XPath.Namespaces[prefix])
			}
		}
	}
	w.leaf(name, v.Text, append(attributes, "DataType", string(v.Type))...)
}
