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
	"riskgate/internal/rest"
)

const filesRoute = "/v1/files/"

func filePath(c *rest.Call) string { return strings.TrimPrefix(c.R.URL.Path, filesRoute) }

// revision gives the revision that a request asks to read, by default the latest.
func (a *API) revision(c *rest.Call) (int64, error) {
	q := c.Query("revision")
	number := q.Number("revision", pcm.Latest, math.MaxInt64)
	if q.Err != nil {
		return 0, q.Err
	}
	number, err := a.Resolve(c.Ctx, number)
	if err == nil {
		setRevision(c, number)
	}
	return number, err
}

func (a *API) listFiles(c *rest.Call) error {
	revision, err := a.revision(c)
	if err != nil {
		return err
	}
	files, err := a.Store.Files(c.Ctx, revision)
	if err != nil {
		return err
	}
	setTag(c, strconv.FormatInt(revision, 10))
	return rest.Answer(c, http.StatusOK, adminapi.Listing{Revision: revision, Files: files})
}

func (a *API) getFile(c *rest.Call) error {
	revision, err := a.revision(c)
	if err != nil {
		return err
	}
	hash, content, err := a.Read(c.Ctx, revision, filePath(c))
	if err != nil {
		return err
	}
	setTag(c, hash)
	// As XML, a browser would run any script in it.
	c.W.Header().Set("Content-Type", "application/octet-stream")
	_, err = io.WriteString(c, content)
	return err
}

func (a *API) putFile(c *rest.Call) error {
	content, err := c.Body(a.Engine.Limits().PolicyBytes, "max-policy-bytes")
	if err != nil {
		return err
	}
	return a.editFile(c, pcm.Edit{Path: filePath(c), Content: string(content)})
}

func (a *API) deleteFile(c *rest.Call) error {
	return a.editFile(c, pcm.Edit{Path: filePath(c), Remove: true})
}

func (a *API) editFile(c *rest.Call, edit pcm.Edit) error {
	file := target{"the file", func(v *pcm.Version) string { return v.Hash(edit.Path) }}
	return a.change(c, file, "", func(context.Context, *pcm.Version) ([]pcm.Edit, error) { return []pcm.Edit{edit}, nil })
}
