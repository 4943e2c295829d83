package syntax

import (
	"strings"
	"unicode/utf8"

	"riskgate/xacml"
)

// widestBlock is how many characters may stand between braces on one line.
const widestBlock = 120

// Format lays a file out. It changes only the space between tokens and at the start and end of a comment's
// lines, and keeps the author's line breaks. A block is on one line, or else has a line for each statement.
// Where the tree has faults, there is no text.
func Format(name, content string, limits xacml.Limits) (formatted string, tree *File) {
	p := parse(name, content, limits, true)
	if p.file.Faults != nil {
		return "", p.file
	}
	f := &formatter{tokens: p.kept, spread: spreadBlocks(p.kept)}
	for i := range f.tokens {
		f.write(i)
	}
	if f.out.Len() > 0 {
		f.out.WriteByte('\n')
	}
	return encodeLike(content, f.out.String()), p.file
}

// spreadBlocks marks the opening brace of each block that takes several lines.
func spreadBlocks(tokens []token) map[int]bool {
	type block struct{ start, width, breaks int }
	spread, width, breaks := map[int]bool{}, 0, 0
	var open []block
	for i, t := range tokens {
		width += utf8.RuneCountInString(strings.TrimRight(t.text, " \t")) + 1
		breaks += t.breaks + strings.Count(t.text, "\n")
		switch t.text {
		case "{":
			open = append(open, block{i, width, breaks})
		case "}":
			b := open[len(open)-1]
			open, spread[b.start] = open[:len(open)-1], b.start < i-1 && (breaks > b.breaks || width-b.width > widestBlock)
		}
	}
	return spread
}

type formatter struct {
	tokens []token
	spread map[int]bool
	out    strings.Builder
	// blocks tells of each open block whether it is spread.
	blocks      []bool
	parentheses int
	// indentation is that of the line being written.
	indentation string
}

func (f *formatter) write(i int) {
	t := &f.tokens[i]
	inSpread := len(f.blocks) == 0 || f.blocks[len(f.blocks)-1]
	switch t.text {
	case "}":
		f.blocks = f.blocks[:len(f.blocks)-1]
	case ")":
		f.parentheses--
	}
	if i > 0 {
		f.separate(i, inSpread)
	}
	switch f.out.WriteString(f.textOf(t)); t.text {
	case "{":
		f.blocks = append(f.blocks, f.spread[i])
	case "(":
		f.parentheses++
	}
}

// separate writes what stands between a token and the one before it.
func (f *formatter) separate(i int, inSpread bool) {
	t, before := &f.tokens[i], &f.tokens[i-1]
	afterComment, breaks := before.kind == comment, t.breaks
	switch {
	case t.text == "{" && !afterComment, t.text == "}" && before.text == "{":
		breaks = 0
	case inSpread && (t.startsStatement || t.text == "}"):
		breaks = max(breaks, 1)
	}
	if before.text == "{" || t.text == "}" {
		breaks = min(breaks, 1)
	}
	switch {
	case breaks > 0:
		f.indentation = strings.Repeat("  ", f.depthOf(i))
		f.out.WriteString(strings.Repeat("\n", min(breaks, 2)) + f.indentation)
	case t.kind == comment || afterComment:
		f.out.WriteByte(' ')
	case t.startsStatement && before.text != "{":
		f.out.WriteString("  ")
	case !isTight(before, t):
		f.out.WriteByte(' ')
	}
}

func isTight(before, t *token) bool {
	return t.tight || before.text == "(" || before.text == "{" && t.text == "}" || t.text == ")" || t.text == "]" || t.text == ","
}

// depthOf indents a comment as the token after it, and the further lines of a statement more than its first.
func (f *formatter) depthOf(i int) int {
	for ahead := 0; i < len(f.tokens) && f.tokens[i].kind == comment; i, ahead = i+1, ahead+1 {
		if ahead > 100 {
			return len(f.blocks)
		}
	}
	switch {
	case i == len(f.tokens) || f.tokens[i].startsStatement || f.tokens[i].text == "{" || f.tokens[i].text == "}":
		return len(f.blocks)
	case f.tokens[i].text == "clause":
		return len(f.blocks) + 1
	}
	return len(f.blocks) + 2 + f.parentheses
}

// textOf lines up the stars of a comment that has them.
func (f *formatter) textOf(t *token) string {
	if t.kind != comment {
		return t.text
	}
	lines := strings.Split(t.text, "\n")
	for i, line := range lines {
		lines[i] = strings.TrimRight(line, " \t")
		if starred := strings.TrimLeft(lines[i], " \t"); i > 0 && strings.HasPrefix(starred, "*") {
			lines[i] = f.indentation + " " + starred
		}
	}
	return strings.Join(lines, "\n")
}
