package xmltree

import (
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"
)

const sample = `<?xml version="1.0"?><!-- first --><p:Policy xmlns:p="urn:p" xmlns='urn:q' Id="a b" p:x='"'>
	<Rule Effect="Permit"/><Value a="&lt;" b = "é">one &amp; <![CDATA[two]]> ]</Value ><x.y-1 _z="a	b"></x.y-1>
</p:Policy>
`

func compareWithLibrary(t *testing.T, text string) (wellFormed bool) {
	t.Helper()
	quick, slow := new(parser), new(parser)
	quick.begin(text, 8)
	slow.begin(text, 8)
	slow.libraryOnly = true
	got, gotErr := quick.parse()
	want, wantErr := slow.parse()
	if !reflect.DeepEqual(got, want) || !reflect.DeepEqual(gotErr, wantErr) {
		t.Fatalf("%q: got %+v (%v), and encoding/xml alone gives %+v (%v)", text, got, gotErr, want, wantErr)
	}
	return gotErr == nil
}

func TestPlainTokensAreReadAsTheLibraryReadsThem(t *testing.T) {
	random, wellFormed := rand.New(rand.NewPCG(1, 2)), 0
	pieces := strings.Split(`<|>|/|:|=|"|'| |&|]]>|a|1|-|é|</|/>|<a>|</a>|<a/>| a="1"|xmlns|`+"\n|\t|\x01|\x7f|", "|")
	for range 20_000 {
		text := sample
		for range 1 + random.IntN(2) {
			at := random.IntN(len(text))
			text = text[:at] + pieces[random.IntN(len(pieces))] + text[min(at+random.IntN(3), len(text)):]
		}
		if random.IntN(10) == 0 {
			text = text[:random.IntN(len(text))]
		}
		if utf8.ValidString(text) && compareWithLibrary(t, text) {
			wellFormed++
		}
	}
	if wellFormed < 1000 {
		t.Errorf("only %d documents were well-formed", wellFormed)
	}
}

func TestChildrenKnowTheirPlaces(t *testing.T) {
	root, err := Parse([]byte(`<a><b><c/>x<d/></b>y<e/><!--z--></a>`), 8)
	if err != nil {
		t.Fatal(err)
	}
	var outline func(*Node) string
	outline = func(n *Node) string {
		text := n.Local + n.Data + "("
		for i, child := range n.Children {
			if text += outline(child); child.Index != i || child.Parent != n {
				t.Errorf("child %d of <%s> has the index %d", i, n.Local, child.Index)
			}
		}
		return text + ")"
	}
	if got := outline(root.Parent); got != "(a(b(c()x()d())y()e()z()))" {
		t.Errorf("the tree is %s", got)
	}
}

func FuzzPlainTokens(f *testing.F) {
	f.Add(sample)
	f.Fuzz(func(t *testing.T, text string) { compareWithLibrary(t, strings.ToValidUTF8(text, "")) })
}
