package xacml

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"riskgate/xacml/internal/xsd"
)

// jsonWriter appends JSON, and puts in the commas.
type jsonWriter []byte

func (w *jsonWriter) token(text string) {
	if last := (*w)[len(*w)-1]; last != '{' && last != '[' && last != ':' {
		*w = append(*w, ',')
	}
	*w = append(*w, text...)
}

func (w *jsonWriter) close(text string) { *w = append(*w, text...) }

func (w *jsonWriter) quote(text string) {
	w.token("")
	// Invalid UTF-8 is reported, but also replaced, so the JSON stays valid.
	*w, _ = jsontext.AppendQuote(*w, text)
}

// member writes a string member unless it is empty. name has its quotes and colon.
func (w *jsonWriter) member(name, text string) {
	if text != "" {
		w.token(name)
		w.quote(text)
	}
}

func appendJSONResponse(dst []byte, response Response) []byte {
	w := jsonWriter(append(dst, `{"Response":[`...))
	for i := range response.Results {
		w.result(&response.Results[i])
	}
	return append(w, "]}\n"...)
}

func (w *jsonWriter) result(r *Result) {
	w.token("{")
	w.member(`"Decision":`, r.Decision.String())
	w.status(r.status())
	w.duties(`"Obligations":[`, r.Obligations)
	w.duties(`"AssociatedAdvice":[`, r.Advice)
	if len(r.Categories) > 0 {
		w.token(`"Category":[`)
		for _, category := range r.Categories {
			w.category(category)
		}
		w.close("]")
	}
	if r.Policies != nil {
		w.token(`"PolicyIdentifierList":{`)
		w.policies(r.Policies, false)
		w.policies(r.Policies, true)
		w.close("}")
	}
	w.close("}")
}

func (w *jsonWriter) status(s Status) {
	w.token(`"Status":{"StatusCode":{`)
	w.member(`"Value":`, string(s.Code))
	w.close("}")
	w.member(`"StatusMessage":`, s.Message)
	if d := s.Missing; d != nil {
		w.token(`"StatusDetail":[{`)
		w.member(`"Category":`, d.Category)
		w.member(`"AttributeId":`, d.AttributeID)
		w.member(`"DataType":`, string(d.DataType))
		w.member(`"Issuer":`, d.Issuer)
		w.close("}]")
	}
	w.close("}")
}

func (w *jsonWriter) duties(opening string, duties []Duty) {
	if len(duties) == 0 {
		return
	}
	w.token(opening)
	for _, duty := range duties {
		w.token("{")
		w.member(`"Id":`, duty.ID)
		if len(duty.Assignments) > 0 {
			w.token(`"AttributeAssignment":[`)
			for _, a := range duty.Assignments {
				w.attribute(a.AttributeID, a.Category, a.Issuer, []Value{a.Value})
			}
			w.close("]")
		}
		w.close("}")
	}
	w.close("]")
}

func (w *jsonWriter) category(category Category) {
	w.token("{")
	w.member(`"CategoryId":`, category.ID)
	w.member(`"Id":`, category.Label)
	w.token(`"Attribute":[`)
	for _, a := range category.Attributes {
		// In JSON an attribute has one type, so each run of a type stands alone.
		for rest := a.Values; len(rest) > 0; {
			run := slices.IndexFunc(rest, func(v Value) bool { return v.Type != rest[0].Type })
			if run < 0 {
				run = len(rest)
			}
			w.attribute(a.ID, "", a.Issuer, rest[:run])
			rest = rest[run:]
		}
	}
	w.close("]}")
}

func (w *jsonWriter) attribute(id, category, issuer string, values []Value) {
	w.token("{")
	w.member(`"AttributeId":`, id)
	w.member(`"Category":`, category)
	w.member(`"Issuer":`, issuer)
	w.member(`"DataType":`, string(values[0].Type))
	w.token(`"Value":`)
	if len(values) > 1 {
		w.token("[")
	}
	for _, v := range values {
		w.value(v)
	}
	if len(values) > 1 {
		w.close("]")
	}
	w.close("}")
}

func (w *jsonWriter) value(v Value) {
	if literal, ok := v.JSONLiteral(); ok {
		w.token(literal)
	} else if v.XPath != nil {
		w.pathValue(v)
	} else {
		w.quote(v.Text)
	}
}

// JSONLiteral gives a boolean or a number as JSON writes it. Every other value,
// and a double that is not finite, has no such form and is written as a string.
func (v Value) JSONLiteral() (string, bool) {
	if v.Type != Boolean && v.Type != Integer && v.Type != Double {
		return "", false
	}
	normal, err := v.Normal()
	if err != nil || v.Type != Double {
		return normal, err == nil
	}
	f, _ := xsd.ParseDouble(normal)
	if math.IsNaN(f) || math.IsInf(f, 0) {
		return "", false
	}
	literal := strconv.FormatFloat(f, 'g', -1, 64)
	if !strings.ContainsAny(literal, ".e") {
		literal += ".0"
	}
	return literal, true
}

func (w *jsonWriter) policies(policies []PolicyID, sets bool) {
	if !slices.ContainsFunc(policies, func(p PolicyID) bool { return p.IsSet == sets }) {
		return
	}
	w.token(`"` + referenceName(sets) + `":[`)
	for _, p := range policies {
		if p.IsSet == sets {
			w.token("{")
			w.member(`"Id":`, p.ID)
			w.member(`"Version":`, string(p.Version))
			w.close("}")
		}
	}
	w.close("]")
}
