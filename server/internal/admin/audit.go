package admin

import (
	"bufio"
	"io"
	"math"
	"net/http"
	"regexp"
	"time"

	"riskgate/internal/adminapi"
	"riskgate/internal/audit"
)

var validKind = regexp.MustCompile(`^[a-z.-]*$`)

func (a *API) records(c *call) error {
	q := c.query("from", "before", "kind", "actor", "since", "newest", "limit")
	filter := audit.Filter{
		From: q.number("from", 0, math.MaxInt64), Before: q.number("before", 0, math.MaxInt64), Kind: q.Get("kind"), Actor: q.Get("actor"),
		Newest: q.flag("newest"), Limit: int(q.number("limit", 0, math.MaxInt32)),
	}
	if q.Has("since") && filter.Since.UnmarshalText([]byte(q.Get("since"))) != nil {
		q.fail("since: must be a time like %s", time.Unix(2e9, 0).UTC().Format(time.RFC3339))
	}
	if !validKind.MatchString(filter.Kind) {
		q.fail("kind: must be like policy.changed")
	}
	if q.err != nil {
		return q.err
	}
	c.w.Header().Set("Content-Type", "application/jsonl")
	out := bufio.NewWriter(c)
	err := a.Audit.Records(c.ctx, filter, func(line string) error {
		_, err := io.WriteString(out, line+"\n")
		return err
	})
	if err != nil {
		return err
	}
	return out.Flush()
}

func (a *API) checkpoint(c *call) error {
	checkpoint, err := a.Audit.Checkpoint(c.ctx)
	if err != nil {
		return err
	}
	return answer(c, http.StatusOK, checkpoint)
}

func (a *API) proof(c *call) error {
	q := c.query("record", "size")
	prove, n := a.Audit.ProveRecord, q.number("record", 0, math.MaxInt64)
	if q.Has("size") {
		prove, n = a.Audit.ProveGrowth, q.number("size", 0, math.MaxInt64)
	}
	if len(q.Values) != 1 {
		q.fail("give either record or size")
	}
	if q.err != nil {
		return q.err
	}
	proof, err := prove(c.ctx, n)
	if err != nil {
		return err
	}
	return answer(c, http.StatusOK, proof)
}

func (a *API) verify(c *call) error {
	asked, err := decodeSmall[adminapi.Verification](c)
	if err != nil {
		return err
	}
	select {
	case a.verifying <- struct{}{}:
		defer func() { <-a.verifying }()
	case <-c.ctx.Done():
		return c.ctx.Err()
	}
	report, err := a.Audit.Verify(c.ctx, asked.Checkpoint)
	if err != nil {
		return err
	}
	return answer(c, http.StatusOK, report)
}
