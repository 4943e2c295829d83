package api_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"riskgate/api"
)

// answering stands in for a service that is broken in some way.
func answering(t *testing.T, status int, body string) *api.Client {
	t.Helper()
	service := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/elsewhere" {
			fmt.Fprint(w, `{"decision":true}`)
			return
		}
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(status)
		fmt.Fprint(w, body)
	}))
	t.Cleanup(service.Close)
	return &api.Client{URL: service.URL}
}

func TestTheEnforcerFailsClosed(t *testing.T) {
	t.Parallel()
	gone := httptest.NewServer(nil)
	gone.Close()
	obliged := func(allowed bool, ids ...string) *api.Client {
		return answering(t, 200, fmt.Sprintf(`{"decision":%t,"context":{"obligations":[{"id":"%s"}]}}`, allowed, strings.Join(ids, `"},{"id":"`)))
	}
	for name, c := range map[string]struct {
		client         *api.Client
		status, logged int
	}{
		"permit":                    {answering(t, 200, `{"decision":true}`), 200, 0},
		"deny":                      {answering(t, 200, `{"decision":false}`), 403, 0},
		"no decision":               {answering(t, 200, `{}`), 403, 0},
		"not JSON":                  {answering(t, 200, `true`), 503, 0},
		"half an answer":            {answering(t, 200, `{"decision":true,"context":{"obligations":7}}`), 503, 0},
		"an error status":           {answering(t, 500, `{"decision":true}`), 503, 0},
		"a bad request":             {answering(t, 400, `{}`), 403, 0},
		"a redirect":                {answering(t, 307, ``), 503, 0},
		"no service":                {&api.Client{URL: gone.URL}, 503, 0},
		"no client":                 {nil, 503, 0},
		"obligations":               {obliged(true, "log", "log #2"), 200, 2},
		"an id like a repeat":       {obliged(true, "log #strict"), 403, 0},
		"an unknown obligation":     {obliged(true, "other", "log"), 403, 1},
		"a failed obligation":       {obliged(true, "fail", "log"), 403, 1},
		"an obligation with a deny": {obliged(false, "log"), 403, 1},
	} {
		logged, reached := 0, false
		handler := api.Enforcer{
			Client: c.client,
			Ask:    func(*http.Request) (api.Request, error) { return api.Request{}, nil },
			Obligations: map[string]func(http.ResponseWriter, *http.Request, api.Obligation) error{
				"log":  func(http.ResponseWriter, *http.Request, api.Obligation) error { logged++; return nil },
				"fail": func(http.ResponseWriter, *http.Request, api.Obligation) error { return io.ErrClosedPipe },
			},
		}.Wrap(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { _, reached = api.DecisionFrom(r.Context()) }))
		response := httptest.NewRecorder()
		handler.ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/", nil))
		if response.Code != c.status || reached != (c.status == 200) || logged != c.logged {
			t.Errorf("%s: got status %d, with the handler reached: %t, and %d logged", name, response.Code, reached, logged)
		}
	}
}

func TestAShortBatchIsAnError(t *testing.T) {
	t.Parallel()
	client, batch := answering(t, 200, `{"evaluations":[{"decision":true}]}`), api.Batch{Evaluations: make([]api.Request, 2)}
	for semantic, short := range map[api.Semantic]bool{"": true, api.DenyOnFirstDeny: true, api.PermitOnFirstPermit: false} {
		batch.Options.Semantic = semantic
		if decisions, err := client.EvaluateBatch(t.Context(), batch); (err != nil) != short || short && decisions != nil {
			t.Errorf("%q: got %v, %v", semantic, decisions, err)
		}
	}
}

func TestErrorsAndExplanations(t *testing.T) {
	t.Parallel()
	url, stop := hospital()
	defer stop()
	client := &api.Client{URL: url}
	request := api.Request{Subject: api.Entity{Type: "user", ID: "sam"}, Action: api.Action{Name: "read"}, Resource: api.Entity{Type: "record"}}
	_, err := client.Evaluate(t.Context(), request)
	if refusal, is := errors.AsType[*api.StatusError](err); !is || refusal.Status != 400 || !strings.HasPrefix(refusal.Detail, "resource.id") {
		t.Errorf("got %v", err)
	}
	request.Resource.ID, client.Key = "r1", adminToken
	if explanation, err := client.Explain(t.Context(), request); err != nil || !strings.Contains(explanation.String(), `Rule "deny-suspended"`) {
		t.Errorf("got %v, %v", explanation, err)
	}
}

func TestAnIDThatIsNotUTF8IsNotAskedAbout(t *testing.T) {
	client := api.Client{URL: "http://127.0.0.1:0"}
	var request api.Request
	for id, refused := range map[string]bool{"a\xffb": true, "a\ufffdb": false, `a\ufffdb`: false} {
		request.Resource.ID = id
		if _, err := client.Evaluate(t.Context(), request); strings.Contains(err.Error(), "not UTF-8") != refused {
			t.Errorf("%q: got %v", id, err)
		}
	}
}

func TestNoneIsNotSentAsAbsent(t *testing.T) {
	t.Parallel()
	var none []string
	got, err := json.Marshal(api.Request{Subject: api.Entity{Type: "user", Properties: api.Properties{"roles": none, "team": []any{map[string][]string{"leads": none}}, "net": net.IPv4(10, 0, 0, 1), "gone": nil}}, Context: api.Properties{}})
	if want := `{"subject":{"type":"user","properties":{"gone":null,"net":"10.0.0.1","roles":[],"team":[{"leads":[]}]}},"context":{}}`; err != nil || string(got) != want {
		t.Errorf("got %s, %v", got, err)
	}
	circle := api.Properties{}
	if circle["again"] = circle; func() error { _, err := json.Marshal(circle); return err }() == nil {
		t.Error("properties that hold themselves were encoded")
	}
}
