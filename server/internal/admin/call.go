package admin

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	strict "github.com/go-json-experiment/json"

	"riskgate/internal/adminapi"
	"riskgate/internal/refusal"
	"riskgate/internal/textenc"
)

// call is one admitted request.
type call struct {
	w     http.ResponseWriter
	r     *http.Request
	ctx   context.Context
	actor string
	// begun is set once a streamed answer has begun.
	begun bool
}

func (c *call) Write(p []byte) (int, error) {
	c.begun = true
	return c.w.Write(p)
}

func answer[T any](c *call, status int, body T) error {
	c.w.Header().Set("Content-Type", "application/json")
	c.w.WriteHeader(status)
	_ = json.NewEncoder(c.w).Encode(body) // A caller that has gone cannot be told.
	return nil
}

func (c *call) setRevision(number int64) {
	c.w.Header().Set(adminapi.RevisionHeader, strconv.FormatInt(number, 10))
}

func (c *call) setTag(tag string) { c.w.Header().Set("ETag", `"`+tag+`"`) }

// body reads the body. limitName says where the limit comes from.
func (c *call) body(limit int, limitName string) ([]byte, error) {
	tooLarge := refusal.New(refusal.TooLarge, "the body is larger than the limit of %d bytes (%s)", limit, limitName)
	if c.r.ContentLength > int64(limit) {
		return nil, tooLarge
	}
	data, err := io.ReadAll(http.MaxBytesReader(c.w, c.r.Body, int64(limit)))
	if _, is := errors.AsType[*http.MaxBytesError](err); is {
		return nil, tooLarge
	} else if err != nil {
		return nil, refusal.New(refusal.Invalid, "the body did not arrive whole")
	}
	return data, nil
}

// decode reads a body of JSON, in which an unknown or repeated name is a fault. No body is an empty object.
func decode[T any](c *call, limit int, limitName string) (body T, err error) {
	data, err := c.body(limit, limitName)
	if err != nil || len(data) == 0 {
		return body, err
	}
	if data, _, err = textenc.Unicode(data); err == nil {
		err = strict.Unmarshal(data, &body, strict.RejectUnknownMembers(true))
	}
	if wrong, is := errors.AsType[*strict.SemanticError](err); is {
		cause := "is not as /openapi.yaml describes it"
		if errors.Is(err, strict.ErrUnknownName) {
			cause = "is not a known field"
		}
		return body, refusal.New(refusal.Invalid, "body%.200s: %s", wrong.JSONPointer, cause)
	} else if err != nil {
		return body, refusal.New(refusal.Invalid, "the body is not valid JSON: %.300s", strings.TrimPrefix(err.Error(), "jsontext: "))
	}
	return body, nil
}

func decodeSmall[T any](c *call) (T, error) { return decode[T](c, 64<<10, "for this route") }

// query is a request's parameters. It keeps the first fault.
type query struct {
	url.Values
	err error
}

// query refuses an unknown parameter: a misspelt dry_run must not make a real change.
func (c *call) query(known ...string) *query {
	values, err := url.ParseQuery(c.r.URL.RawQuery)
	q := &query{Values: values}
	if err != nil {
		q.fail("the query is not valid: %v", err)
	}
	for name, given := range values {
		if !slices.Contains(known, name) || len(given) > 1 {
			q.fail("the parameter %.40q is unknown or repeated; this route takes: %s", name, strings.Join(known, ", "))
		}
	}
	return q
}

func (q *query) fail(format string, args ...any) {
	if q.err == nil {
		q.err = refusal.New(refusal.Invalid, format, args...)
	}
}

func (q *query) number(name string, otherwise, most int64) int64 {
	if !q.Has(name) {
		return otherwise
	}
	n, err := strconv.ParseInt(q.Get(name), 10, 64)
	if err != nil || n < 0 || n > most {
		q.fail("%s: must be a whole number from 0 to %d", name, most)
	}
	return n
}

// flag takes a parameter with no value as true.
func (q *query) flag(name string) bool {
	if q.Get(name) == "" {
		return q.Has(name)
	}
	value, err := strconv.ParseBool(q.Get(name))
	if err != nil {
		q.fail("%s: must be true or false", name)
	}
	return value
}

// precondition checks If-Match and If-None-Match against a tag, which is "" where there is nothing.
func (c *call) precondition(what, tag string) error {
	holds := func(header string) bool {
		return tag != "" && slices.ContainsFunc(strings.Split(strings.Join(c.r.Header.Values(header), ","), ","), func(given string) bool {
			given = strings.TrimSpace(given)
			return given == "*" || strings.Trim(given, `"`) == tag
		})
	}
	if c.r.Header["If-Match"] != nil && !holds("If-Match") || holds("If-None-Match") {
		if tag == "" {
			return refusal.New(refusal.Outdated, "%s does not exist, so the If-Match fails", what)
		}
		return refusal.New(refusal.Outdated, "%s now has the tag %q, so the If-Match or If-None-Match fails; read it again", what, tag)
	}
	return nil
}
