package jsonread_test

import (
	"encoding/json"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/go-json-experiment/json/jsontext"

	"riskgate/internal/text/jsonread"
)

const sample = ` {"a": [1, -0.5e+3, 0, 10, true, false, null, {}, []], "b": {"a": "x\\\"\u00e9\ud83d\ude00", "c": "é", "\u0064": ""},
"many": {"0":0,"1":1,"2":2,"3":3,"4":4,"5":5,"6":6,"7":7,"8":8,"9":9,"a":0,"b":1,"c":2,"d":3,"e":4,"f":5,"g":6,"h":7,"i":8}} `

func valueOf(r *jsonread.Reader) any {
	switch r.Peek() {
	case jsonread.Object:
		object := map[string]any{}
		r.Members(func(name string) { object[name] = valueOf(r) })
		return object
	case jsonread.Array:
		array := []any{}
		r.Elements(func() { array = append(array, valueOf(r)) })
		return array
	case jsonread.String:
		return r.String()
	case jsonread.True, jsonread.False:
		return r.Bool()
	default:
	}
	if r.SkipNull() {
		return nil
	}
	return json.Number(r.Raw())
}

func compareWithLibraries(t *testing.T, text string) (valid bool) {
	t.Helper()
	var got, want any
	err := jsonread.ReadUTF8(text, 9000, func(r *jsonread.Reader) { got = valueOf(r) })
	if valid = jsontext.Value(text).IsValid(); valid != (err == nil) {
		t.Fatalf("%q: the error is %v, but jsontext takes it: %t", text, err, valid)
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	if decoder.UseNumber(); valid && (decoder.Decode(&want) != nil || !reflect.DeepEqual(got, want)) {
		t.Fatalf("%q: got %v, want %v", text, got, want)
	}
	return valid
}

func TestDocumentsAreReadAsTheLibrariesReadThem(t *testing.T) {
	random, valid := rand.New(rand.NewPCG(1, 2)), 0
	pieces := strings.Split(`{|}|[|]|,|:|"|\| |0|1|-|.|e|a|h|i|null|\u0061|\ud800|é|`+"\n|\x00|\x7f|\xff|\f|", "|")
	for range 30_000 {
		text := sample
		for range 1 + random.IntN(2) {
			at := random.IntN(len(text))
			text = text[:at] + pieces[random.IntN(len(pieces))] + text[min(at+random.IntN(2), len(text)):]
		}
		if random.IntN(10) == 0 {
			text = text[:random.IntN(len(text))]
		}
		if compareWithLibraries(t, text) {
			valid++
		}
	}
	if valid < 1000 {
		t.Errorf("only %d documents were valid", valid)
	}
}

func TestAnErrorNamesItsFieldAndPlace(t *testing.T) {
	for text, want := range map[string]jsonread.Error{
		`{"a": [1, {"b": 1, "b": 2}]}`: {Line: 1, Column: 20, Field: "a[1].b", Cause: `not valid JSON: the name "b" is given twice`},
		"{\n\"a\": [1,]}":              {Line: 2, Column: 8, Cause: "not valid JSON: a trailing comma stands before the closing bracket; remove it"},
		`{"a": {"b": "x`:               {Line: 1, Column: 15, Field: "a.b", Cause: "not valid JSON: the text ends too early"},
		`{} x`:                         {Line: 1, Column: 3, Cause: "not valid JSON: text follows the top-level value"},
	} {
		if got := jsonread.Read([]byte(text), 10, func(r *jsonread.Reader) { r.Raw() }); got == nil || *got != want {
			t.Errorf("%s: got %#v", text, got)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(sample)
	f.Fuzz(func(t *testing.T, text string) { compareWithLibraries(t, text[:min(len(text), 8000)]) })
}
