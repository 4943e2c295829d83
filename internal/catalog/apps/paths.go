package apps

import (
	"encoding/hex"
	"net/url"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Servers differ in what they make of an encoded slash, a semicolon and the like. This file gives every reading of a path.

// segment is one of a path.
type segment struct {
	text string
	// raw is how the request spelt it.
	raw string
}

// path has at least one segment. The last is empty where it ends with a slash.
type path []segment

func (p path) String() (text string) {
	for _, s := range p {
		text += "/" + s.text
	}
	return text
}

// checkSegment refuses what no reading makes safe: dot segments, backslashes and control characters.
func checkSegment(text string) error {
	if text != "" && strings.Trim(text, ". ") == "" || strings.Contains(text, `\`) || !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl) {
		return errUnsafe
	}
	return nil
}

// parsePath gives the exact reading: the path split at its slashes, and each segment decoded once.
func parsePath(raw string, into path) (path, error) {
	if !strings.HasPrefix(raw, "/") {
		return nil, errMalformed
	}
	for part := range strings.SplitSeq(raw[1:], "/") {
		text, err := url.PathUnescape(part)
		if err != nil {
			return nil, errMalformed
		}
		if err := checkSegment(text); err != nil {
			return nil, err
		}
		into = append(into, segment{text, part})
	}
	return into, nil
}

// isPlain reports whether every server reads the path alike.
func (p path) isPlain() bool {
	return !p.hasEmptySegment() && !slices.ContainsFunc(p, func(s segment) bool {
		return strings.ContainsAny(s.text, "/;%?#") || strings.TrimSpace(s.text) != s.text
	})
}

func (p path) hasEmptySegment() bool {
	return slices.ContainsFunc(p[:len(p)-1], func(s segment) bool { return s.text == "" })
}

// isUntidy reports whether the path still has an empty segment or a path parameter, as in /login;jsessionid=1.
// No pattern can spell those, so the tidied reading is the one that must have a route.
func (p path) isUntidy() bool {
	return p.hasEmptySegment() || slices.ContainsFunc(p, func(s segment) bool { return strings.Contains(s.raw, ";") })
}

// mostReadings bounds the work for one request.
const mostReadings = 64

// rereadings are what one server or another does to a path. Any may follow any other, as through a chain of proxies.
var rereadings = []func(path) path{
	splitAtSlashes, mergeSlashes, dropRawParameters,
	eachText(decodeAgain), eachText(strings.TrimSpace), eachText(func(text string) string { return before(text, ";") }),
	cutAt(";"), cutAt("?"), cutAt("#"),
}

var fileServerRereadings = []func(path) path{splitAtSlashes, mergeSlashes}

// readings gives every reading of a path that some changes lead to, the exact one first.
func readings(exact path, changes []func(path) path) ([]path, error) {
	all := []path{slices.Clone(exact)}
	for i := 0; i < len(all); i++ {
		for _, reread := range changes {
			next := reread(all[i])
			if slices.ContainsFunc(all, func(known path) bool { return slices.Equal(known, next) }) {
				continue
			}
			if slices.ContainsFunc(next, func(s segment) bool { return checkSegment(s.text) != nil }) {
				return nil, errUnsafe
			}
			if all = append(all, next); len(all) > mostReadings {
				return nil, errTooManyReadings
			}
		}
	}
	return all, nil
}

func before(text, separator string) string {
	text, _, _ = strings.Cut(text, separator)
	return text
}

// withText gives the segment as a server has it that has changed its text.
func (s segment) withText(text string) segment {
	if text == s.text {
		return s
	}
	return segment{text, url.PathEscape(text)}
}

func eachText(change func(string) string) func(path) path {
	return func(p path) (next path) {
		for _, s := range p {
			next = append(next, s.withText(change(s.text)))
		}
		return next
	}
}

func splitAtSlashes(p path) (next path) {
	for _, s := range p {
		for text := range strings.SplitSeq(s.text, "/") {
			next = append(next, s.withText(text))
		}
	}
	return next
}

func mergeSlashes(p path) (next path) {
	for i, s := range p {
		if s.text != "" || i == len(p)-1 {
			next = append(next, s)
		}
	}
	return next
}

// dropRawParameters is what servlet containers do, before they decode.
func dropRawParameters(p path) (next path) {
	for _, s := range p {
		raw := before(s.raw, ";")
		text, _ := url.PathUnescape(raw) // The whole has been decoded, and no escape holds a semicolon.
		next = append(next, segment{text, raw})
	}
	return next
}

// cutAt ends the path at a character, as a server does that parses a decoded path as a URL.
func cutAt(mark string) func(path) path {
	return func(p path) path {
		at := slices.IndexFunc(p, func(s segment) bool { return strings.Contains(s.text, mark) })
		if at < 0 {
			return p
		}
		last := before(p[at].text, mark)
		if last == "." { // Of a name like .#notes, the folder is left.
			last = ""
		}
		return append(slices.Clone(p[:at]), p[at].withText(last))
	}
}

// decodeAgain leaves alone a percent sign that starts no escape.
func decodeAgain(text string) string {
	var decoded []byte
	for i := 0; i < len(text); i++ {
		if text[i] == '%' && i+2 < len(text) {
			if escaped, err := hex.DecodeString(text[i+1 : i+3]); err == nil {
				decoded = append(decoded, escaped...)
				i += 2
				continue
			}
		}
		decoded = append(decoded, text[i])
	}
	return strings.ToValidUTF8(string(decoded), string(utf8.RuneError))
}

// withOtherEnd gives the path with a slash added to its end, or taken from it.
func (p path) withOtherEnd() path {
	if p[len(p)-1].text == "" {
		return p[:len(p)-1]
	}
	return append(p, segment{}) // The path itself keeps its length.
}

// address is a path, and the start of a query that a server has found in it.
type address struct {
	path  path
	query string
}

// asURLs gives what a server that parses a path as a URL makes of it: //host/path loses its host, and a decoded ? starts the query.
// The application may lie under a sub-path of some segments, which a proxy strips.
func asURLs(paths []path, base int) (all []address) {
	for _, p := range paths {
		forms := []path{p}
		for _, at := range slices.Compact([]int{0, base}) {
			if len(p) > at+1 && p[at].text == "" {
				forms = append(forms, slices.Concat(p[:at], afterAuthority(p[at:])))
			}
		}
		for i, form := range forms {
			if _, query, has := strings.Cut(form.String(), "?"); has {
				all = append(all, address{cutAt("?")(form), before(query, "#") + "&"})
			} else if i > 0 {
				all = append(all, address{path: form})
			}
		}
	}
	return all
}

func afterAuthority(p path) path {
	if merged := mergeSlashes(p); len(merged) > 1 {
		return merged[1:]
	}
	return path{{}}
}
