package admin

import (
	"math"
	"net/http"
	"strconv"
	"time"

	"github.com/go-chi/chi/v5"

	"riskgate/internal/adminapi"
	"riskgate/internal/pcm"
	"riskgate/internal/refusal"
	"riskgate/internal/store"
)

func (q *query) path() string {
	if q.Has("path") && q.err == nil {
		q.err = pcm.CheckPath(q.Get("path"))
	}
	return q.Get("path")
}

func (a *API) listRevisions(c *call) error {
	q := c.query("before", "path", "limit")
	before, limit, path := q.number("before", math.MaxInt64, math.MaxInt64), q.number("limit", 100, 1000), q.path()
	if q.err != nil {
		return q.err
	}
	revisions, err := a.Store.Revisions(c.ctx, before-1, path, int(limit))
	if err != nil {
		return err
	}
	return answer(c, http.StatusOK, adminapi.History{Revisions: revisions})
}

func (a *API) getRevision(c *call) error {
	number, err := strconv.ParseInt(chi.URLParam(c.r, "number"), 10, 64)
	if err != nil || number < 0 {
		return refusal.New(refusal.Invalid, "a revision is named by its number")
	}
	if _, err = a.Resolve(c.ctx, number); err != nil {
		return err
	}
	var found struct {
		store.Revision
		Files []store.File `json:"files"`
	}
	if found.Revision, found.Files, err = a.Revision(c.ctx, number); err != nil {
		return err
	}
	return answer(c, http.StatusOK, found)
}

func (a *API) diff(c *call) error {
	q := c.query("from", "to", "path")
	to, err := a.Resolve(c.ctx, q.number("to", pcm.Latest, math.MaxInt64))
	from, path := q.number("from", max(to-1, 0), math.MaxInt64), q.path()
	if q.err != nil {
		return q.err
	}
	if err == nil {
		_, err = a.Resolve(c.ctx, from)
	}
	if err != nil {
		return err
	}
	c.w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	return a.Diff(c.ctx, c, from, to, path)
}

type replica struct {
	Name     string    `json:"name"`
	Revision int64     `json:"revision"`
	Lease    float64   `json:"lease_seconds"`
	Folder   bool      `json:"folder"`
	Joined   time.Time `json:"joined,omitzero"`
}

func (a *API) listReplicas(c *call) error {
	listed, err := a.Store.Replicas(c.ctx)
	if err != nil {
		return err
	}
	if self := a.Replica; self.Sole {
		listed = []store.Replica{{Name: self.Name, Revision: a.Current().Number, Folder: self.Folder}}
	}
	all := make([]replica, len(listed))
	for i, r := range listed {
		all[i] = replica{r.Name, r.Revision, r.Lease.Seconds(), r.Folder, r.Joined}
	}
	return answer(c, http.StatusOK, map[string][]replica{"replicas": all})
}
