package api

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"net/http"
	"strings"
	"time"
)

// Client calls a Riskgate service. It is safe for concurrent use.
type Client struct {
	// URL is the service's address, such as "http://127.0.0.1:8484".
	URL string
	// Key is the PEP key, if the service needs one.
	Key string
	// HTTP sends the requests. The default gives up after 10 s, and follows no redirect.
	HTTP *http.Client
}

var defaultHTTP = &http.Client{
	Timeout:       10 * time.Second,
	Transport:     &http.Transport{Proxy: http.ProxyFromEnvironment, ForceAttemptHTTP2: true, MaxIdleConnsPerHost: 64, IdleConnTimeout: time.Minute},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

const largestAnswer = 64 << 20

// StatusError is an answer with an HTTP status other than 200.
type StatusError struct {
	Status int
	Detail string
}

func (e *StatusError) Error() string {
	return fmt.Sprintf("riskgate answered %d: %s", e.Status, e.Detail)
}

type requestIDKey struct{}

// WithRequestID makes the calls under a context send an X-Request-ID.
func WithRequestID(ctx context.Context, id string) context.Context {
	return context.WithValue(ctx, requestIDKey{}, id)
}

// Evaluate asks for one decision. With an error, the decision is always false.
func (c *Client) Evaluate(ctx context.Context, request Request) (Decision, error) {
	return post[Decision](ctx, c, "/access/v1/evaluation", request)
}

// EvaluateBatch asks for several decisions. There are fewer than were asked for
// only where the batch's Semantic stopped it.
func (c *Client) EvaluateBatch(ctx context.Context, batch Batch) ([]Decision, error) {
	if len(batch.Evaluations) == 0 {
		return nil, nil
	}
	answer, err := post[BatchDecisions](ctx, c, "/access/v1/evaluations", batch)
	if err != nil {
		return nil, err
	}
	got, semantic := answer.Evaluations, batch.Options.Semantic
	stopped := len(got) > 0 && (semantic == DenyOnFirstDeny && !got[len(got)-1].Allowed || semantic == PermitOnFirstPermit && got[len(got)-1].Allowed)
	if len(got) > len(batch.Evaluations) || len(got) < len(batch.Evaluations) && !stopped {
		return nil, fmt.Errorf("riskgate answered %d of %d evaluations", len(got), len(batch.Evaluations))
	}
	return got, nil
}

// SearchPage gives one page of a search.
func (c *Client) SearchPage(ctx context.Context, searched Searched, search Search) (SearchResults, error) {
	return post[SearchResults](ctx, c, "/access/v1/search/"+string(searched), search)
}

// Search goes through every result of a search, fetching pages as it needs
// them. It ends after the first error.
func (c *Client) Search(ctx context.Context, searched Searched, request Request) iter.Seq2[Found, error] {
	return func(yield func(Found, error) bool) {
		for search, more := (Search{Request: request}), true; more; {
			page, err := c.SearchPage(ctx, searched, search)
			if err != nil {
				yield(Found{}, err)
				return
			}
			for _, found := range page.Results {
				if !yield(found, nil) {
					return
				}
			}
			search.Page.Token, more = page.Page.NextToken, page.Page.NextToken != ""
		}
	}
}

// Explain asks why a request is decided as it is. Key must be an administrator's.
func (c *Client) Explain(ctx context.Context, request Request) (Explanation, error) {
	answer, err := post[Explanations](ctx, c, "/v1/explain", request)
	if err != nil || len(answer.Explanations) != 1 {
		return Explanation{}, cmp.Or(err, errors.New("riskgate gave no explanation"))
	}
	return answer.Explanations[0], nil
}

func post[Answer, Body any](ctx context.Context, c *Client, path string, body Body) (Answer, error) {
	var none, answer Answer
	data, err := json.Marshal(body)
	if err != nil {
		return none, fmt.Errorf("encoding the request: %w", err)
	}
	// The encoder writes this for bytes that are not UTF-8, so the decision would be on another id.
	if bytes.Contains(bytes.ReplaceAll(data, []byte(`\\`), nil), []byte(`\ufffd`)) {
		return none, errors.New("encoding the request: it holds text that is not UTF-8")
	}
	if data, err = c.send(ctx, path, data); err != nil {
		return none, err
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber() // An obligation may hold an integer that a float64 would round.
	if err := decoder.Decode(&answer); err != nil {
		return none, fmt.Errorf("reading riskgate's answer: %w", err)
	}
	return answer, nil
}

func (c *Client) send(ctx context.Context, path string, body []byte) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, strings.TrimSuffix(c.URL, "/")+path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	// The transport may ask again on a connection that had gone stale. At worst a decision by risk then counts twice.
	request.Header["Idempotency-Key"] = nil
	if c.Key != "" {
		request.Header.Set("Authorization", "Bearer "+c.Key)
	}
	if id, _ := ctx.Value(requestIDKey{}).(string); id != "" {
		request.Header.Set("X-Request-ID", id)
	}
	response, err := cmp.Or(c.HTTP, defaultHTTP).Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	data, err := io.ReadAll(io.LimitReader(response.Body, largestAnswer))
	if response.StatusCode != http.StatusOK {
		var problem struct{ Detail string }
		_ = json.Unmarshal(data, &problem) // A proxy's error page has no detail.
		return nil, &StatusError{response.StatusCode, cmp.Or(problem.Detail, http.StatusText(response.StatusCode))}
	}
	return data, err
}
