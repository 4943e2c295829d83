package server_test

import (
	"encoding/json"
	"testing"

	"riskgate/internal/testkit"
)

func TestListsArePagedAlike(t *testing.T) {
	t.Parallel()
	s := withGate(t, settingsFor(t, ""))
	s.addUsers("bo", "cy")
	for path, want := range map[string]int{"/v1/users": 3, "/v1/revisions": 5} {
		seen := map[string]bool{}
		for after := ""; ; {
			var page struct {
				Items []json.RawMessage
				Next  string
			}
			testkit.Must(t, json.Unmarshal([]byte(s.admin("GET", path+"?limit=2"+after, "").want(200).body), &page))
			for _, item := range page.Items {
				seen[string(item)] = true
			}
			if after = "&after=" + page.Next; page.Next == "" {
				break
			}
		}
		if len(seen) != want {
			t.Errorf("%s: got %d, want %d", path, len(seen), want)
		}
	}
	for _, path := range []string{"/v1/replicas", "/v1/webhooks", "/v1/keys", "/v1/revisions/1", "/v1/audit/checkpoint"} {
		s.admin("GET", path+"?limt=1", "").want(400, "limt")
	}
}
