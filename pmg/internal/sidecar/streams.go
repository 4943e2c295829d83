package sidecar

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"riskgate/internal/identity/pages"
	"riskgate/pmg/internal/wire"
)

// A WebSocket or an event stream lives for a little under a second from when the gate was last
// asked about it, and said yes. Any other request that is open so long ends when the gate says no.
const askEvery, confirmedFor = 250 * time.Millisecond, 950 * time.Millisecond

// stream is a request that was let through.
type stream struct {
	request *http.Request
	verdict http.Header
	writer  http.ResponseWriter
	end     context.CancelFunc
	// until is the zero time where no obligation or grant ends it.
	began, until time.Time
	// asked is its wire.Stream, which Watch encodes once it needs it.
	asked json.RawMessage

	// These belong to watched's lock. timer is set for a WebSocket or an event stream.
	answered  bool
	confirmed time.Time
	timer     *time.Timer
}

type streamKey struct{}

func streamOf(r *http.Request) *stream { return r.Context().Value(streamKey{}).(*stream) }

type watched struct {
	mu   sync.Mutex
	open map[*stream]bool
	cuts prometheus.Counter
}

func (w *watched) count() int {
	w.mu.Lock()
	defer w.mu.Unlock()
	return len(w.open)
}

func (p *Proxy) watch(s *stream) {
	if s.began = time.Now(); s.verdict[wire.Until] != nil {
		s.until, _ = time.Parse(time.RFC3339Nano, s.verdict.Get(wire.Until)) // The gate wrote it.
	}
	p.watched.mu.Lock()
	defer p.watched.mu.Unlock()
	p.watched.open[s] = true
}

func (w *watched) answered(s *stream, endless bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if s.answered = true; endless {
		s.timer = time.AfterFunc(confirmedFor, func() { w.cut(s) })
	}
}

func (w *watched) extend(s *stream, confirmed time.Time) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.open[s] && s.timer != nil && confirmed.After(s.confirmed) {
		s.confirmed = confirmed
		s.timer.Reset(time.Until(confirmed.Add(confirmedFor)))
	}
}

// cut also frees a handler that is stuck writing to a client that does not read.
func (w *watched) cut(s *stream) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.open[s] {
		delete(w.open, s)
		w.cuts.Inc()
		if s.end(); s.answered && s.request.Header["Upgrade"] == nil {
			_ = http.NewResponseController(s.writer).SetWriteDeadline(time.Now()) // The context has ended it otherwise.
		}
	}
}

func (w *watched) remove(s *stream) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if delete(w.open, s); s.timer != nil {
		s.timer.Stop()
	}
}

// describe leaves out what the gate does not read.
func (p *Proxy) describe(s *stream) json.RawMessage {
	r := s.request
	asked := wire.Stream{
		Method: r.Method, URI: r.RequestURI, Address: p.proxies.Client(r), Grant: s.verdict.Get(wire.Grant),
		Destination: r.Header.Get("Destination"), Overwrite: r.Header.Get("Overwrite"),
	}
	if version := wire.TLSOf(r.Header); version != wire.NoTLS {
		asked.TLS = version
	}
	if s.verdict.Get(wire.User) != "" {
		asked.Authorization, asked.ProxyAuthorization = r.Header.Get("Authorization"), r.Header.Get("Proxy-Authorization")
		for _, cookie := range r.Cookies() {
			if name, ours := pages.CutCookiePrefix(cookie.Name); ours && strings.HasPrefix(name, wire.TokenCookie) {
				asked.Cookie += cookie.Name + "=" + cookie.Value + "; "
			}
		}
	}
	encoded, _ := json.Marshal(asked) // Its fields always encode.
	return encoded
}

// Watch asks the gate about the open streams, again and again, until ctx ends.
func (p *Proxy) Watch(ctx context.Context) {
	ticker := time.NewTicker(askEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			p.round(ctx)
		}
	}
}

// round does not wait for the answers, so one lost call ends no stream.
func (p *Proxy) round(ctx context.Context) {
	p.watched.mu.Lock()
	open := slices.Collect(maps.Keys(p.watched.open))
	p.watched.mu.Unlock()
	var part []*stream
	size, now := 0, time.Now()
	for _, s := range open {
		switch {
		case !s.until.IsZero() && !now.Before(s.until):
			p.watched.cut(s)
			continue
		case now.Sub(s.began) < askEvery/2 || s.request.Method == http.MethodOptions:
			continue
		case s.asked == nil:
			s.asked = p.describe(s)
		}
		if size += len(s.asked) + 1; len(part) == wire.MostStreams || size > wire.MostStreamBytes/2 && part != nil {
			go p.confirm(ctx, part)
			part, size = nil, len(s.asked)
		}
		part = append(part, s)
	}
	if part != nil {
		go p.confirm(ctx, part)
	}
}

func (p *Proxy) confirm(ctx context.Context, streams []*stream) {
	began := time.Now()
	ctx, cancel := context.WithTimeout(ctx, confirmedFor)
	defer cancel()
	open, _ := p.askAbout(ctx, streams) // Streams that are not confirmed end by their timers.
	for i, goesOn := range open {
		if goesOn {
			p.watched.extend(streams[i], began)
		} else {
			p.watched.cut(streams[i])
		}
	}
}

// askAbout gives, for each stream, whether it may go on.
func (p *Proxy) askAbout(ctx context.Context, streams []*stream) ([]bool, error) {
	asked := []json.RawMessage{}
	for _, s := range streams {
		asked = append(asked, s.asked)
	}
	body, _ := json.Marshal(map[string][]json.RawMessage{"streams": asked}) // It is JSON already.
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, p.streams.String(), bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set(wire.Key, p.Key)
	answer, err := p.pdp.RoundTrip(request)
	if err != nil {
		return nil, err
	}
	defer answer.Body.Close()
	if answer.StatusCode == http.StatusForbidden && streams != nil && !p.refused.Swap(true) {
		p.log.Error("the policy service does not confirm open streams, so they are cut; through a proxy it needs RISKGATE_PEP_KEY")
	}
	var verdicts struct {
		wire.Verdicts
		Detail string `json:"detail"`
	}
	err = json.NewDecoder(answer.Body).Decode(&verdicts)
	if err != nil || answer.StatusCode != http.StatusOK || verdicts.Open == nil || len(verdicts.Open) != len(streams) {
		return nil, fmt.Errorf("it answered with status %d: %.300s", answer.StatusCode, cmp.Or(verdicts.Detail, "the answer is not the gate's"))
	}
	return verdicts.Open, nil
}
