package server

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"sync"
)

// buffers hold a request's body and then its answer.
var buffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

// largestPooled keeps one large request from holding its memory for good.
const largestPooled = 64 << 10

func takeBuffer() *bytes.Buffer {
	buffer := buffers.Get().(*bytes.Buffer)
	buffer.Reset()
	return buffer
}

func returnBuffer(buffer *bytes.Buffer) {
	if buffer.Cap() <= largestPooled {
		buffers.Put(buffer)
	}
}

// readBody reads a request's body, or gives the status and cause of its refusal.
func readBody(into *bytes.Buffer, r *http.Request, limit int, setting string) (status int, err error) {
	if r.ContentLength <= int64(limit) {
		if _, err := into.ReadFrom(io.LimitReader(r.Body, int64(limit)+1)); err != nil {
			return http.StatusBadRequest, errors.New("the body did not arrive whole")
		}
		if into.Len() <= limit {
			return http.StatusOK, nil
		}
	}
	return http.StatusRequestEntityTooLarge, fmt.Errorf("the request is larger than the limit of %d bytes (%s)", limit, setting)
}

func writeJSON[T any](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // A caller that has gone cannot be told.
}
