package jsonread

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"riskgate/internal/text/textenc"
)

// follower goes over the text after the Reader, to tell where an error is. It
// goes on from the last one, so that many of them take no longer than one.
type follower struct {
	*jsontext.Decoder
	// line and column, counted from 0, are those of the offset located.
	located, line, column int
}

// follow brings the follower to the end of the last token that was read.
func (r *Reader) follow() *follower {
	if r.follower == nil {
		r.follower = &follower{Decoder: jsontext.NewDecoder(bytes.NewBufferString(r.text))}
	}
	for r.follower.InputOffset() < int64(r.end) {
		if _, err := r.follower.ReadToken(); err != nil {
			break
		}
	}
	return r.follower
}

// Fail records an error at the value last read, unless there already is one.
func (r *Reader) Fail(format string, args ...any) {
	if r.err == nil {
		r.err = r.Describe(format, args...)
	}
}

// Describe gives an error at the value last read, and lets reading go on.
func (r *Reader) Describe(format string, args ...any) *Error {
	return r.errorAt(r.end, fmt.Sprintf(format, args...))
}

func (r *Reader) errorAt(offset int, cause string) *Error {
	f := r.follow()
	var field strings.Builder
	level := 0
	for token := range f.StackPointer().Tokens() {
		level++
		if kind, _ := f.StackIndex(level); kind == Array {
			field.WriteString("[" + token + "]")
		} else {
			fmt.Fprintf(&field, ".%.100s", token)
		}
	}
	end := min(max(offset, f.located), len(r.text))
	line, column := textenc.Locate([]byte(r.text[f.located:end]), end)
	if line == 1 {
		column += f.column
	}
	f.located, f.line, f.column = end, f.line+line-1, column-1
	return &Error{f.line + 1, column, strings.TrimPrefix(field.String(), "."), cause}
}

// failSyntax has jsontext say what is wrong after the last token.
func (r *Reader) failSyntax() {
	if r.err != nil {
		return
	}
	f, err := r.follow(), error(nil)
	for err == nil {
		_, err = f.ReadToken()
	}
	offset := int(f.InputOffset())
	if syntax, is := errors.AsType[*jsontext.SyntacticError](err); is {
		offset, err = int(syntax.ByteOffset), syntax.Err
		if errors.Is(err, jsontext.ErrDuplicateName) {
			err = fmt.Errorf("the name %.100q is given twice", syntax.JSONPointer.LastToken())
		}
	}
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		err = errors.New("the text ends too early")
	}
	if at, cause := Slip(r.text, offset); cause != "" {
		// The decoder's idea of the field is that of the value before the slip.
		r.err = r.errorAt(at, "not valid JSON: "+cause)
		r.err.Field = ""
		return
	}
	r.err = r.errorAt(offset, "not valid JSON: "+err.Error())
}
