package typing

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"sync"
	"time"

	"riskgate/internal/profilesig"
)

// Application is an application's side of the split token. Serve it at its client's half_token_url.
// It keeps the halves in memory, so a device must come to the same process.
type Application struct {
	Service Service
	// Client is its name at the service.
	Client string

	mu     sync.Mutex
	halves map[string]waiting
	swept  time.Time
}

type waiting struct {
	half  []byte
	until time.Time
}

const mostWaiting = 100_000

// ServeHTTP takes a half from the service. It need not know the sender: nobody else knows a half's id in time, and a false half redeems nothing.
func (a *Application) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var h Half
	if r.Method != http.MethodPost || json.NewDecoder(http.MaxBytesReader(w, r.Body, 256)).Decode(&h) != nil {
		http.Error(w, "this takes a half of a token, as JSON", http.StatusBadRequest)
		return
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.halves == nil {
		a.halves = map[string]waiting{}
	}
	if time.Since(a.swept) > time.Minute {
		a.swept = time.Now()
		maps.DeleteFunc(a.halves, func(_ string, w waiting) bool { return time.Now().After(w.until) })
	}
	// Under a flood one at random makes way, which is seldom a true one, since those wait for milliseconds.
	for id := range a.halves {
		if len(a.halves) < mostWaiting {
			break
		}
		delete(a.halves, id)
	}
	if _, taken := a.halves[h.ID]; !taken {
		a.halves[h.ID] = waiting{h.Half, time.Now().Add(time.Minute)}
	}
	w.WriteHeader(http.StatusNoContent)
}

// Redeem joins a device's half to the application's, and gives the access token.
func (a *Application) Redeem(ctx context.Context, device Half) (string, error) {
	a.mu.Lock()
	own, sent := a.halves[device.ID]
	a.mu.Unlock()
	if !sent {
		return "", errors.New("the service has sent this application no half with that id")
	}
	answer, err := post[struct {
		Token string `json:"access_token"`
	}](ctx, a.Service, profilesig.RedeemPath, profilesig.Halves{Client: a.Client, Device: device.Half, Application: own.half})
	return answer.Token, err
}
