package server

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"sync"

	"riskgate/internal/authzen"
	"riskgate/xacml"
)

// scratch is the memory that one decision request is read into and answered from.
type scratch struct {
	bytes.Buffer
	xacml   xacml.Parser
	authzen authzen.Parser
	trail   trail
	limited io.LimitedReader
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

// largestPooled keeps one large request from holding its memory for good.
const largestPooled = 16 << 10

func takeScratch() *scratch {
	s := scratches.Get().(*scratch)
	s.Reset()
	return s
}

func (s *scratch) release() {
	if s.limited.R, s.trail.request, s.trail.app = nil, nil, ""; s.Cap() <= largestPooled {
		scratches.Put(s)
	}
}

// readBody reads a request's body, or gives the status and cause of its refusal.
func readBody(into *scratch, r *http.Request, limit int, setting string) (status int, err error) {
	if r.ContentLength <= int64(limit) {
		into.limited = io.LimitedReader{R: r.Body, N: int64(limit) + 1}
		if _, err := into.ReadFrom(&into.limited); err != nil {
			return http.StatusBadRequest, errors.New("the body did not arrive whole")
		}
		if into.Len() <= limit {
			return http.StatusOK, nil
		}
	}
	return http.StatusRequestEntityTooLarge, fmt.Errorf("the request is larger than the limit of %d bytes (%s)", limit, setting)
}
