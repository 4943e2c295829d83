package admin

import (
	"cmp"
	"io"
	"net/url"
	"strings"

	"riskgate/engine"
	"riskgate/internal/pcm"
)

// entity reads the path as it was sent, since an id may hold an encoded slash.
func (c *call) entity() (engine.EntityName, target) {
	// This is what the router matched. EscapedPath alone forgets %2F if the path also has a raw | or é.
	steps := strings.Split(cmp.Or(c.r.URL.RawPath, c.r.URL.EscapedPath()), "/")
	name := engine.EntityName{IsResource: steps[2] == "resources"}
	name.Type, _ = url.PathUnescape(steps[3]) // The server has already unescaped the whole.
	name.ID, _ = url.PathUnescape(steps[4])
	return name, target{"the entity", func(v *pcm.Version) string {
		_, hash := v.Entity(name)
		return hash
	}}
}

func (a *API) getEntity(c *call) error {
	if err := c.query().err; err != nil {
		return err
	}
	version, err := a.Latest(c.ctx)
	if err != nil {
		return err
	}
	c.setRevision(version.Number)
	name, _ := c.entity()
	text, hash := version.Entity(name)
	if hash == "" {
		return pcm.NoEntity(name)
	}
	c.setTag(hash)
	c.w.Header().Set("Content-Type", "application/json")
	_, err = io.WriteString(c, text)
	return err
}

func (a *API) putEntity(c *call) error {
	body, err := c.body(a.Engine.Limits().RequestBytes, "max-request-bytes")
	if err != nil {
		return err
	}
	name, t := c.entity()
	return a.change(c, t, "", pcm.PutEntity(name, body))
}

func (a *API) deleteEntity(c *call) error {
	name, t := c.entity()
	return a.change(c, t, "", pcm.RemoveEntity(name))
}
