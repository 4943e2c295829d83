package admin

import (
	"context"
	"io"
	"math"
	"net/http"
	"strconv"
	"strings"

	"riskgate/internal/adminapi"
	"riskgate/internal/pcm"
)

const filesRoute = "/v1/files/"

func (c *call) filePath() string { return strings.TrimPrefix(c.r.URL.Path, filesRoute) }

// revision gives the revision that a request asks to read, by default the latest.
func (a *API) revision(c *call) (int64, error) {
	q := c.query("revision")
	number := q.number("revision", pcm.Latest, math.MaxInt64)
	if q.err != nil {
		return 0, q.err
	}
	number, err := a.Resolve(c.ctx, number)
	if err == nil {
		c.setRevision(number)
	}
	return number, err
}

func (a *API) listFiles(c *call) error {
	revision, err := a.revision(c)
	if err != nil {
		return err
	}
	files, err := a.Store.Files(c.ctx, revision)
	if err != nil {
		return err
	}
	c.setTag(strconv.FormatInt(revision, 10))
	return answer(c, http.StatusOK, adminapi.Listing{Revision: revision, Files: files})
}

func (a *API) getFile(c *call) error {
	revision, err := a.revision(c)
	if err != nil {
		return err
	}
	hash, content, err := a.Read(c.ctx, revision, c.filePath())
	if err != nil {
		return err
	}
	c.setTag(hash)
	// As XML, a browser would run any script in it.
	c.w.Header().Set("Content-Type", "application/octet-stream")
	_, err = io.WriteString(c, content)
	return err
}

func (a *API) putFile(c *call) error {
	content, err := c.body(a.Engine.Limits().PolicyBytes, "max-policy-bytes")
	if err != nil {
		return err
	}
	return a.editFile(c, pcm.Edit{Path: c.filePath(), Content: string(content)})
}

func (a *API) deleteFile(c *call) error {
	return a.editFile(c, pcm.Edit{Path: c.filePath(), Remove: true})
}

func (a *API) editFile(c *call, edit pcm.Edit) error {
	file := target{"the file", func(v *pcm.Version) string { return v.Hash(edit.Path) }}
	return a.change(c, file, "", func(context.Context, *pcm.Version) ([]pcm.Edit, error) { return []pcm.Edit{edit}, nil })
}
