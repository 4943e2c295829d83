package server_test

import (
	"context"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/legacy"

	"riskgate"
	"riskgate/internal/testkit"
	"riskgate/server"
)

const (
	adminToken = "the-admin-token-of-these-tests"
	hospital   = "../examples/hospital"
)

// The OIDC library logs to the default logger.
func init() { slog.SetDefault(slog.New(slog.DiscardHandler)) }

var description = sync.OnceValues(func() (*openapi3.T, routers.Router) {
	for _, name := range []string{"application/xacml+json", "application/json-home"} {
		openapi3filter.RegisterBodyDecoder(name, openapi3filter.JSONBodyDecoder)
	}
	for _, name := range []string{"application/xacml+xml", "application/xml", "text/xml", "application/home+xml", "application/jsonl", "application/samlmetadata+xml"} {
		openapi3filter.RegisterBodyDecoder(name, openapi3filter.PlainBodyDecoder)
	}
	document, err := openapi3.NewLoader().LoadFromData([]byte(riskgate.OpenAPI()))
	if err != nil {
		panic(err)
	}
	router, err := legacy.NewRouter(document) // This validates the document.
	if err != nil {
		panic(err)
	}
	return document, router
})

// service is a running server. Every response that it gives a test is held to openapi.yaml.
type service struct {
	*server.Server
	t      *testing.T
	url    string
	client *http.Client
	log    *testkit.Log
	// stop shuts the server down, and gives Serve's error.
	stop func() error
}

func settingsFor(t *testing.T, policies string) server.Settings {
	t.Helper()
	settings := server.DefaultSettings()
	settings.Listen, settings.Data, settings.Policies, settings.AdminToken = "127.0.0.1:0", t.TempDir(), policies, adminToken
	return settings
}

func start(t *testing.T, settings server.Settings) *service {
	t.Helper()
	s := &service{t: t, log: &testkit.Log{}, client: &http.Client{Transport: &http.Transport{}}}
	var err error
	s.Server, err = server.New(t.Context(), settings, slog.New(slog.NewTextHandler(s.log, nil)))
	testkit.Must(t, err)
	s.url = strings.NewReplacer("[::]", "127.0.0.1", "0.0.0.0", "127.0.0.1").Replace(s.URL())
	ctx, cancel := context.WithCancel(context.WithoutCancel(t.Context()))
	done := make(chan error, 1)
	go func() { done <- s.Serve(ctx) }()
	s.stop = sync.OnceValue(func() error { cancel(); return <-done })
	t.Cleanup(func() {
		s.client.CloseIdleConnections()
		if err := s.stop(); err != nil {
			t.Error(err)
		}
		if strings.Contains(s.log.String(), adminToken) {
			t.Error("the log holds the admin token")
		}
	})
	return s
}

type reply struct {
	t      *testing.T
	status int
	header http.Header
	body   string
}

// exchange sends a request. headers are names and values in turn; a body is JSON unless they say otherwise.
func (s *service) exchange(method, path, body string, headers ...string) (http.Response, *http.Request, []byte) {
	s.t.Helper()
	request, err := http.NewRequestWithContext(s.t.Context(), method, s.url+path, strings.NewReader(body))
	testkit.Must(s.t, err)
	request.Header.Set("Content-Type", "application/json")
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := s.client.Do(request)
	testkit.Must(s.t, err)
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	testkit.Must(s.t, err)
	return *response, request, data
}

func (s *service) call(method, path, body string, headers ...string) reply {
	s.t.Helper()
	response, request, data := s.exchange(method, path, body, headers...)
	_, router := description()
	if file, is := strings.CutPrefix(request.URL.Path, "/v1/files/"); is { // OpenAPI's parameters cannot hold slashes.
		request.URL.Path, request.URL.RawPath = "/v1/files/"+strings.ReplaceAll(file, "/", "-"), ""
	} else if request.URL.RawPath != "" {
		request.URL.Path = request.URL.RawPath
	}
	route, parameters, err := router.FindRoute(request)
	if err == nil {
		input := &openapi3filter.ResponseValidationInput{
			RequestValidationInput: &openapi3filter.RequestValidationInput{Request: request, Route: route, PathParams: parameters},
			Status:                 response.StatusCode, Header: response.Header, Options: &openapi3filter.Options{IncludeResponseStatus: true},
		}
		err = openapi3filter.ValidateResponse(s.t.Context(), input.SetBodyBytes(data))
	} else if response.StatusCode == http.StatusNotFound || response.StatusCode == http.StatusMethodNotAllowed {
		err = nil
	}
	if err != nil {
		s.t.Errorf("%s %s does not answer as openapi.yaml says: %.600v\n%.600s", method, path, err, data)
	}
	return reply{s.t, response.StatusCode, response.Header, string(data)}
}

// unchecked gives the status of a GET that OpenAPI cannot describe.
func (s *service) unchecked(path string, headers ...string) int {
	response, _, _ := s.exchange(http.MethodGet, path, "", headers...)
	return response.StatusCode
}

func (s *service) get(path string, headers ...string) reply {
	s.t.Helper()
	return s.call(http.MethodGet, path, "", headers...)
}

func (s *service) post(path, body string, headers ...string) reply {
	s.t.Helper()
	return s.call(http.MethodPost, path, body, headers...)
}

// admin is call with the admin token.
func (s *service) admin(method, path, body string, headers ...string) reply {
	s.t.Helper()
	return s.call(method, path, body, append([]string{"Authorization", "Bearer " + adminToken}, headers...)...)
}

// want checks the status, and that the body holds each of the texts.
func (r reply) want(status int, texts ...string) reply {
	r.t.Helper()
	if r.status != status {
		r.t.Errorf("got status %d, want %d: %.600s", r.status, status, r.body)
	}
	for _, text := range texts {
		if !strings.Contains(r.body, text) {
			r.t.Errorf("the body lacks %s: %.900s", text, r.body)
		}
	}
	return r
}

func (r reply) wantHeader(name, value string) {
	r.t.Helper()
	if got := r.header.Get(name); got != value {
		r.t.Errorf("got %s %q, want %q", name, got, value)
	}
}
