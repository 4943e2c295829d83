package regex

import (
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/dlclark/regexp2/v2"
)

func never() bool { return false }

var cases = []struct{ pattern, matches, misses string }{
	{`b`, "abc", "ac"},
	{`^a|c$`, "xc", "ca\n"},
	{`^a$`, "a", "a\n"},
	{`^.$`, "😀", "\r"},
	{`^\d$`, "٣", "x"},
	{`^\w+$`, "é+1", "a_b"},
	{`\s`, "\t", "\f\u00a0"},
	{`^\i\c*$`, "_a-1.b", "1a"},
	{`^[^\S\n]$`, " ", "\n"},
	{`^\p{Lu}\P{L}$`, "É1", "Éa"},
	{`^\p{IsGreek}+$`, "αβ", "ab"},
	{`^\p{C}$`, "\u0378", "a"},
	{`^[a-z-[b-y-[m]]]+$`, "amz", "ab"},
	{`^[^a-c-[x]]$`, "d", "x"},
	{`^[-a][a-][\--/]$`, "--.", "--,"},
	{`^[$^.*]+$`, "^.$", "a"},
	{`^a{2,3}?b{2}c{1,}$`, "aaabbc", "abbc"},
	{`^a{1001}$`, strings.Repeat("a", 1001), strings.Repeat("a", 1000)},
	{`^(a|b)\1$`, "bb", "ab"},
	{`^(a)?b\1$`, "b", "ba"},
	{`^(a)\10$`, "aa0", "aa"},
	{`^(?:ab)+()$`, "abab", "aba"},
	{`a|[b-[b]]`, "a", "b"},
	{`b$`, strings.Repeat("a", 2000) + "b", strings.Repeat("b", 2000) + "a"},
}

func TestMatching(t *testing.T) {
	t.Parallel()
	for _, c := range cases {
		pattern, err := Compile(c.pattern)
		if err != nil {
			t.Errorf("%s: %v", c.pattern, err)
			continue
		}
		for text, want := range map[string]bool{c.matches: true, c.misses: false} {
			if got, err := pattern.Match(text, never); got != want || err != nil {
				t.Errorf("%s on %.20q: got %t, %v", c.pattern, text, got, err)
			}
		}
	}
}

func TestWhatXMLSchemaLacksIsRefused(t *testing.T) {
	t.Parallel()
	for _, pattern := range []string{
		`(?i)a`, `(?=a)`, `\bword`, `\Aa\z`, `\x41`, `\Qa\E`, `[[:alpha:]]`, `\pL`, `\p{Greek}`, `a**`, `a++`, `*a`, `a{,2}`, `a{3,2}`,
		`(a`, `a)`, `[a`, `[]`, `[^]`, `[z-a]`, `[a-\d]`, `[a-[b]c]`, `a\`, `(a\1)`, `\2`, strings.Repeat("(", 200), strings.Repeat(`\w`, 5000),
	} {
		if _, err := Compile(pattern); err == nil {
			t.Errorf("%.20s was accepted", pattern)
		}
	}
}

// FuzzTranslate checks that the two engines take a translated pattern, and agree on it.
func FuzzTranslate(f *testing.F) {
	for _, c := range cases {
		f.Add(c.pattern, c.matches[:min(len(c.matches), 20)])
	}
	f.Fuzz(func(t *testing.T, pattern, text string) {
		translated, err := translate(pattern)
		if err != nil || !utf8.ValidString(text) || translated.out.Len() > 50_000 {
			return
		}
		source := translated.out.String()
		backtracking, err := regexp2.Compile(source)
		if err != nil {
			t.Fatalf("%q became %.200q: %v", pattern, source, err)
		}
		linear, err := regexp.Compile(source)
		if err != nil {
			return
		}
		backtracking.MatchTimeout = backtrackTime
		if got, err := backtracking.MatchString(text); err == nil && got != linear.MatchString(text) {
			t.Errorf("the engines differ on %q for %q", pattern, text)
		}
	})
}
