package api_test

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"

	"riskgate/api"
	"riskgate/server"
)

const adminToken = "the-admin-token-of-these-tests"

// hospital runs the service on examples/hospital, as "riskgate serve" would.
func hospital() (url string, stop func()) {
	settings := server.DefaultSettings()
	settings.Listen, settings.Policies, settings.AdminToken = "127.0.0.1:0", "../examples/hospital", adminToken
	settings.Data, _ = os.MkdirTemp("", "riskgate")
	ctx, cancel := context.WithCancel(context.Background())
	service, err := server.New(ctx, settings, slog.New(slog.DiscardHandler))
	if err != nil {
		panic(err)
	}
	done := make(chan struct{})
	go func() { _ = service.Serve(ctx); close(done) }()
	return service.URL(), func() { cancel(); <-done; _ = os.RemoveAll(settings.Data) }
}

func ExampleClient_Evaluate() {
	url, stop := hospital()
	defer stop()

	client := &api.Client{URL: url}
	decision, err := client.Evaluate(context.Background(), api.Request{
		Subject:  api.Entity{Type: "user", ID: "noor"},
		Action:   api.Action{Name: "read"},
		Resource: api.Entity{Type: "record", ID: "r1"},
		Context:  api.Properties{"emergency": true},
	})
	fmt.Println(decision.Allowed, decision.Context.Obligations, err)
	// Output: true [{report-emergency-access custom map[record:r1 who:noor]}] <nil>
}

func ExampleClient_EvaluateBatch() {
	url, stop := hospital()
	defer stop()

	client := &api.Client{URL: url}
	decisions, err := client.EvaluateBatch(context.Background(), api.Batch{
		Request:     api.Request{Subject: api.Entity{Type: "user", ID: "ana"}, Resource: api.Entity{Type: "record", ID: "r2"}},
		Evaluations: []api.Request{{Action: api.Action{Name: "read"}}, {Action: api.Action{Name: "write"}}},
	})
	fmt.Println(decisions[0].Allowed, decisions[1].Allowed, err)
	// Output: true false <nil>
}

func ExampleClient_Search() {
	url, stop := hospital()
	defer stop()

	client := &api.Client{URL: url}
	whoReads := api.Request{Subject: api.Entity{Type: "user"}, Action: api.Action{Name: "read"}, Resource: api.Entity{Type: "record", ID: "r1"}}
	for user, err := range client.Search(context.Background(), api.Subjects, whoReads) {
		fmt.Println(user.ID, err)
	}
	// Output:
	// ana <nil>
	// pia <nil>
}

func ExampleEnforcer() {
	url, stop := hospital()
	defer stop()

	guard := api.Enforcer{
		Client: &api.Client{URL: url},
		Ask: func(r *http.Request) (api.Request, error) {
			user, _, _ := r.BasicAuth() // A real program checks the password first.
			return api.Request{
				Subject:  api.Entity{Type: "user", ID: user},
				Action:   api.Action{Name: "read"},
				Resource: api.Entity{Type: "record", ID: r.PathValue("id")},
				Context:  api.Properties{"emergency": r.URL.Query().Has("emergency")},
			}, nil
		},
		Obligations: map[string]func(http.ResponseWriter, *http.Request, api.Obligation) error{
			"report-emergency-access": func(_ http.ResponseWriter, _ *http.Request, o api.Obligation) error {
				fmt.Println("reporting", o.Properties["who"])
				return nil
			},
		},
	}
	routes := http.NewServeMux()
	routes.Handle("GET /records/{id}", guard.Wrap(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, "the record")
	})))

	for _, path := range []string{"/records/r1", "/records/r1?emergency"} {
		request, response := httptest.NewRequest(http.MethodGet, path, nil), httptest.NewRecorder()
		request.SetBasicAuth("noor", "")
		routes.ServeHTTP(response, request)
		fmt.Println(path, response.Code)
	}
	// Output:
	// /records/r1 403
	// reporting noor
	// /records/r1?emergency 200
}
