package xmltree

import "strings"

// A plain token is a tag or a run of text in printable ASCII, with no reference in it.
// The functions here give the length of what they read, or 0 where that is not plain.

// class says where a byte may stand in a plain token.
type class uint8

const (
	inText class = 1 << iota
	inValue
	inName
	startsName
	isSpace
)

var classes = func() (all [256]class) {
	for c := ' '; c <= '~'; c++ {
		all[c] = inText | inValue
	}
	for _, c := range "0123456789.-" {
		all[c] |= inName
	}
	for _, c := range "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_" {
		all[c] |= inName | startsName
	}
	all['<'], all['&'] = 0, 0
	all['"'], all['\''] = inText, inText
	all[']'] = inValue // Text may not have ]]> in it.
	all['\t'], all['\n'] = inText|isSpace, inText|isSpace
	all[' '] |= isSpace
	return all
}()

// skip gives the offset of the first byte from start on that is not of a class.
func skip(text string, start int, of class) int {
	for i, c := range []byte(text[start:]) {
		if classes[c]&of == 0 {
			return start + i
		}
	}
	return len(text)
}

func (t *tokenizer) plain(text string) int {
	t.attrs, t.empty = t.attrs[:0], false
	switch {
	case text[0] != '<':
		end := skip(text, 0, inText)
		if end < len(text) && text[end] != '<' {
			return 0
		}
		t.kind, t.data = characters, text[:end]
		return end
	case strings.HasPrefix(text, "</"):
		length := plainName(text[2:], &t.name)
		if t.kind = endTag; length == 0 || !strings.HasPrefix(text[2+length:], ">") {
			return 0
		}
		return length + len("</>")
	}
	t.kind = startTag
	return t.plainStartTag(text)
}

func (t *tokenizer) plainStartTag(text string) int {
	length := plainName(text[1:], &t.name)
	for at := 1; length > 0; {
		at = skip(text, at+length, isSpace)
		if strings.HasPrefix(text[at:], ">") {
			return at + 1
		}
		if t.empty = strings.HasPrefix(text[at:], "/>"); t.empty {
			return at + 2
		}
		t.attrs = append(t.attrs, Attr{})
		length = plainAttribute(text[at:], &t.attrs[len(t.attrs)-1])
	}
	return 0
}

func plainAttribute(text string, into *Attr) int {
	equals := plainName(text, &into.Name)
	if equals == 0 || !strings.HasPrefix(text[equals:], `="`) && !strings.HasPrefix(text[equals:], `='`) {
		return 0
	}
	start := equals + 2
	end := skip(text, start, inValue)
	if end == len(text) || text[end] != text[equals+1] {
		return 0
	}
	into.Value = text[start:end]
	return end + 1
}

// plainName may stop within a name. Its caller then finds no delimiter, and gives up.
func plainName(text string, into *Name) int {
	part := func(start int) int {
		if start == len(text) || classes[text[start]]&startsName == 0 {
			return 0
		}
		return skip(text, start, inName)
	}
	end := part(0)
	if end == 0 || !strings.HasPrefix(text[end:], ":") {
		*into = Name{Local: text[:end]}
		return end
	}
	colon := end
	if end = part(colon + 1); end > 0 {
		*into = Name{Prefix: text[:colon], Local: text[colon+1 : end]}
	}
	return end
}
