package admin

import (
	"context"
	"math"
	"net/http"
	"strconv"
	"time"

	"github.com/go-chi/chi/v5"

	"riskgate/internal/adminapi"
	"riskgate/internal/pcm"
	"riskgate/internal/refusal"
	"riskgate/internal/rest"
	"riskgate/internal/store"
)

func pathIn(q *rest.Query) string {
	if q.Has("path") && q.Err == nil {
		q.Err = pcm.CheckPath(q.Get("path"))
	}
	return q.Get("path")
}

func (a *API) listRevisions(c *rest.Call) error {
	q := c.Query("before", "path", "limit")
	before, limit, path := q.Number("before", math.MaxInt64, math.MaxInt64), q.Number("limit", 100, 1000), pathIn(q)
	if q.Err != nil {
		return q.Err
	}
	revisions, err := a.Store.Revisions(c.Ctx, before-1, path, int(limit))
	if err != nil {
		return err
	}
	return rest.Answer(c, http.StatusOK, adminapi.History{Revisions: revisions})
}

func (a *API) getRevision(c *rest.Call) error {
	number, err := strconv.ParseInt(chi.URLParam(c.R, "number"), 10, 64)
	if err != nil || number < 0 {
		return refusal.New(refusal.Invalid, "a revision is named by its number")
	}
	if _, err = a.Resolve(c.Ctx, number); err != nil {
		return err
	}
	var found struct {
		store.Revision
		Files []store.File `json:"files"`
	}
	if found.Revision, found.Files, err = a.Revision(c.Ctx, number); err != nil {
		return err
	}
	return rest.Answer(c, http.StatusOK, found)
}

func (a *API) diff(c *rest.Call) error {
	q := c.Query("from", "to", "path")
	to, err := a.Resolve(c.Ctx, q.Number("to", pcm.Latest, math.MaxInt64))
	from, path := q.Number("from", max(to-1, 0), math.MaxInt64), pathIn(q)
	if q.Err != nil {
		return q.Err
	}
	if err == nil {
		_, err = a.Resolve(c.Ctx, from)
	}
	if err != nil {
		return err
	}
	c.W.Header().Set("Content-Type", "text/plain; charset=utf-8")
	return a.Diff(c.Ctx, c, from, to, path)
}

type replica struct {
	Name     string    `json:"name"`
	Revision int64     `json:"revision"`
	Lease    float64   `json:"lease_seconds"`
	Folder   bool      `json:"folder"`
	Joined   time.Time `json:"joined,omitzero"`
}

// Replicas lists them. One that has its store to itself is not in that, and is listed all the same.
func (a *API) Replicas(ctx context.Context) ([]store.Replica, error) {
	if self := a.Replica; self.Sole {
		return []store.Replica{{Name: self.Name, Revision: a.Current().Number, Folder: self.Folder}}, nil
	}
	return a.Store.Replicas(ctx)
}

func (a *API) listReplicas(c *rest.Call) error {
	listed, err := a.Replicas(c.Ctx)
	if err != nil {
		return err
	}
	all := make([]replica, len(listed))
	for i, r := range listed {
		all[i] = replica{r.Name, r.Revision, r.Lease.Seconds(), r.Folder, r.Joined}
	}
	return rest.Answer(c, http.StatusOK, map[string][]replica{"replicas": all})
}
