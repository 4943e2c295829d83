package pmg

import (
	"context"
	"errors"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"riskgate/api"
	"riskgate/engine"
	"riskgate/internal/catalog/apps"
	"riskgate/internal/catalog/properties"
	"riskgate/internal/control/adminapi"
	"riskgate/internal/control/pcm"
	"riskgate/internal/identity/revalidation"
	"riskgate/internal/identity/tokens"
	"riskgate/internal/web/refusal"
	"riskgate/internal/web/rest"
	"riskgate/pam"
	"riskgate/xacml"
)

// check is one request on its way through the gate.
type check struct {
	method, uri string
	address     netip.Addr
	header      http.Header

	now     time.Time
	version *pcm.Version
	app     *apps.App
	target  apps.Target
	token   *tokens.Claims
	// trap is set with errTrapped.
	trap   *revalidation.Trap
	action pam.Action
}

func forbidden(format string, args ...any) error {
	return refusal.New(refusal.Forbidden, format, args...)
}

var (
	errNoToken = refusal.New(refusal.Unproved, "this needs an access token, sent as \"Authorization: Bearer\"")
	errTrapped = errors.New("the token is trapped")
	errNoLease = refusal.New(refusal.Unavailable, "this replica has lost its lease, so its policies may be out of date")
)

// open finds the app. The lease comes first, since it vouches only for what is read after it.
func (g *Gate) open(c *check, app string) error {
	if c.now = time.Now(); !g.service.Leased(c.now) {
		return errNoLease
	}
	c.version = g.issuer.Control.Current()
	if c.app = c.version.Snapshot.Catalog().Apps[app]; c.app == nil {
		return forbidden("the catalog lists no app %.64q", app)
	}
	return nil
}

// admit does all but decide. It sets no token for a public route.
func (g *Gate) admit(ctx context.Context, c *check) (err error) {
	if c.target, err = c.app.Resolve(c.method, c.uri); err != nil {
		return forbidden("%v", err)
	}
	if c.target.Public {
		return nil
	}
	text, err := c.credential()
	if err != nil {
		return err
	}
	token, err := g.issuer.Check(ctx, text, c.now)
	if err != nil {
		return err
	}
	if token.App != c.app.Name {
		return refusal.New(refusal.Unproved, "the token is for another app")
	}
	c.token = token
	terms := revalidation.Of(g.issuer.Board, c.version, c.app, token.Subject, c.resource(), c.now)
	if c.trap = terms.Check(c.app, token); c.trap != nil {
		return errTrapped
	}
	return nil
}

func (c *check) resource() revalidation.Resource {
	return revalidation.Resource{Type: c.target.Type, ID: c.target.ID}
}

func (c *check) credential() (string, error) {
	if len(c.header["Authorization"]) > 1 {
		return "", forbidden("the request has more than one Authorization")
	}
	if text := rest.Bearer(c.header); text != "" {
		return text, nil
	}
	text := tokenCookie(c.header, c.app)
	if text == "" {
		return "", errNoToken
	}
	// SameSite does not tell a sibling domain from the app's own.
	acts := c.method != http.MethodGet && c.method != http.MethodHead || c.header["Sec-Websocket-Key"] != nil
	if origin := c.header.Get("Origin"); acts && origin != "" && origin != c.app.URL && !slices.Contains(c.app.Origins, origin) && c.header.Get("Sec-Fetch-Site") != "same-origin" {
		return "", forbidden("a page of another site may not use the user's sign-in here")
	}
	return text, nil
}

// pass gives nil for a request that may go through.
func (g *Gate) pass(r *http.Request, c *check) error {
	ctx := r.Context()
	err := g.admit(ctx, c)
	if c.token == nil {
		return err
	}
	path, _, _ := strings.Cut(c.uri, "?")
	c.action = pam.Action{
		Visit:  adminapi.Visit{App: c.app.Name, Subject: c.token.Subject, Token: c.token.ID, Resource: c.resource().String(), Action: c.target.Action},
		Method: c.method, Path: path, Address: c.address, Revision: c.version.Number,
	}
	seen := adminapi.Activity{Visit: c.action.Visit, Last: c.now}
	if err == nil {
		room := requestRooms.Get().(*requestRoom)
		categories := c.categories(room)
		result := g.service.Decide(r, c.version, c.app.Name, func(s *engine.Session) xacml.Result { return s.DecideOne(ctx, categories) })
		requestRooms.Put(room)
		if err = g.monitor.Fulfil(ctx, &c.action, &result); result.Decision != xacml.Permit {
			err = forbidden("the policy does not permit this")
		}
	}
	switch {
	case err == nil:
		seen.Permits = 1
	case c.trap != nil:
		seen.Traps = 1
	case refusal.Is(err, refusal.Forbidden):
		seen.Denials = 1
	}
	g.monitor.Note(ctx, c.app, seen)
	return err
}

// requestRoom is the memory of one decision's request, which the next uses again.
type requestRoom struct {
	list       properties.List
	categories [4]xacml.Category
}

var requestRooms = sync.Pool{New: func() any { return new(requestRoom) }}

// categories gives the request as AuthZEN's would be, so that one policy serves both.
func (c *check) categories(room *requestRoom) []xacml.Category {
	list := &room.list
	list.Reset()
	add := func(name string, values ...string) {
		list.Mention(name)
		for _, value := range values {
			list.Add(name, xacml.String, value)
		}
	}
	subjectType, subject := c.token.Entity()
	add(xacml.SubjectID, subject)
	add(properties.SubjectType, subjectType)
	for name, values := range c.token.Attributes {
		add(name, values...)
	}
	if c.token.Cloud != "" {
		add(api.HomeCloud, c.token.Cloud)
	}
	all := append(room.categories[:0], xacml.Category{ID: xacml.AccessSubject, Attributes: list.Take()})
	add(xacml.ResourceID, c.target.ID)
	add(properties.ResourceType, c.target.Type)
	all = append(all, xacml.Category{ID: xacml.Resource, Attributes: list.Take()})
	add(xacml.ActionID, c.target.Action)
	all = append(all, xacml.Category{ID: xacml.Action, Attributes: list.Take()})
	add("app", c.app.Name)
	add("amr", c.token.Methods...)
	if c.token.Scope != "" {
		add("scope", strings.Fields(c.token.Scope)...)
	}
	if c.address.IsValid() {
		add("ip", c.address.String())
	}
	return append(all, xacml.Category{ID: xacml.Environment, Attributes: list.Take()})
}
