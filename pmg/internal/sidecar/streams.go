package sidecar

import (
	"bytes"
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"riskgate/pmg/internal/wire"
)

// A stream lives for a little under a second from when the gate was last asked about it, and said yes.
const askEvery, confirmedFor = 250 * time.Millisecond, 950 * time.Millisecond

// stream is a request that was let through.
type stream struct {
	request *http.Request
	verdict http.Header
	writer  http.ResponseWriter
	end     context.CancelFunc

	// These are set once it is watched.
	asked            wire.Stream
	until, confirmed time.Time
	timer            *time.Timer
}

type streamKey struct{}

func streamOf(r *http.Request) *stream { return r.Context().Value(streamKey{}).(*stream) }

type watched struct {
	mu   sync.Mutex
	open map[*stream]bool
}

func (p *Proxy) watch(s *stream) {
	r := s.request
	s.asked = wire.Stream{
		Method: r.Method, URI: r.RequestURI, Address: p.proxies.Client(r), Authorization: r.Header.Get("Authorization"), Grant: s.verdict.Get(wire.Grant),
	}
	// Only what the gate reads is sent.
	s.asked.URI, _, _ = strings.Cut(s.asked.URI, "?")
	for _, cookie := range r.Cookies() {
		if pair := cookie.Name + "=" + cookie.Value; wire.IsOurCookie(pair) && strings.Contains(cookie.Name, "riskgate_token_") {
			s.asked.Cookie += pair + "; "
		}
	}
	s.until, _ = time.Parse(time.RFC3339Nano, s.verdict.Get(wire.Until)) // There may be none.
	p.watched.mu.Lock()
	defer p.watched.mu.Unlock()
	p.watched.open[s], s.timer = true, time.AfterFunc(s.left(time.Now()), func() { p.watched.cut(s) })
}

func (s *stream) left(confirmed time.Time) time.Duration {
	left := time.Until(confirmed.Add(confirmedFor))
	if !s.until.IsZero() {
		left = min(left, time.Until(s.until))
	}
	return left
}

// cut also frees a handler that is stuck writing to a client that does not read.
func (w *watched) cut(s *stream) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.open[s] {
		delete(w.open, s)
		s.end()
		if s.request.Header["Upgrade"] == nil {
			_ = http.NewResponseController(s.writer).SetWriteDeadline(time.Now()) // The context has ended it otherwise.
		}
	}
}

func (w *watched) remove(s *stream) {
	if s.timer != nil {
		w.mu.Lock()
		defer w.mu.Unlock()
		delete(w.open, s)
		s.timer.Stop()
	}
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
		}
		p.watched.mu.Lock()
		open := slices.Collect(maps.Keys(p.watched.open))
		p.watched.mu.Unlock()
		// A round does not wait for the one before, so one lost call ends no stream.
		for part := range slices.Chunk(open, wire.MostStreams) {
			go p.confirm(ctx, part)
		}
	}
}

func (p *Proxy) confirm(ctx context.Context, streams []*stream) {
	began, asked := time.Now(), wire.Streams{}
	for _, s := range streams {
		asked.Streams = append(asked.Streams, s.asked)
	}
	body, _ := json.Marshal(asked) // Its fields always encode.
	ctx, cancel := context.WithTimeout(ctx, confirmedFor)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, p.streams.String(), bytes.NewReader(body))
	if err != nil {
		return
	}
	request.Header.Set(wire.Key, p.Key)
	answer, err := p.pdp.RoundTrip(request)
	if err != nil {
		return
	}
	defer answer.Body.Close()
	var verdicts wire.Verdicts
	if answer.StatusCode != http.StatusOK || json.NewDecoder(answer.Body).Decode(&verdicts) != nil || len(verdicts.Open) != len(streams) {
		return
	}
	for i, s := range streams {
		if verdicts.Open[i] {
			p.watched.extend(s, began)
		} else {
			p.watched.cut(s)
		}
	}
}

func (w *watched) extend(s *stream, confirmed time.Time) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.open[s] && confirmed.After(s.confirmed) {
		s.confirmed = confirmed
		s.timer.Reset(s.left(confirmed))
	}
}
