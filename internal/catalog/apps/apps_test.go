package apps_test

import (
	"cmp"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
	"testing"

	"riskgate/internal/catalog"
	"riskgate/internal/catalog/apps"
	"riskgate/internal/text/yamlread"
)

const routes = `
name: records
routes:
  - {match: "GET /records/{id}", resource: "record:{id}", action: read}
  - {match: "/records/{id}", resource: "record:{id}", action: write}
  - {match: "GET /records/admin", resource: "page:admin", action: read}
  - {match: "GET /records/", resource: "page:index", action: list}
  - {match: "GET /teams/{team}/files/{rest...}", resource: "file:{team}/{rest}", action: read}
  - {match: "GET /teams/{team}/files/secret", resource: "secret:{team}", action: read}
  - {match: "GET /über", resource: "page:about", action: read}
  - {match: "GET /static/{any...}", public: true}
  - {match: "GET /static", resource: "page:listing", action: read}
  - {match: "GET /static/private/{any...}", resource: "page:private", action: read}
`

func read(text string) (*apps.App, string) {
	r, documents := yamlread.Parse("a.yaml", []byte(text), 10)
	app := apps.Read(r, documents[0])
	return app, catalog.FaultsOf(&r.Found).Error()
}

func mustRead(t *testing.T, text string) *apps.App {
	app, faults := read(text)
	if faults != "" {
		t.Fatal(faults)
	}
	return app
}

func describe(targets []apps.Target, err error) string {
	if err != nil {
		return "refused: " + err.Error()
	}
	var texts []string
	for _, target := range targets {
		texts = append(texts, target.Action+" "+target.Type+":"+target.ID)
	}
	slices.Sort(texts)
	return cmp.Or(strings.Join(texts, ", "), "public")
}

// resolves checks all targets of each request, or a part of the cause where it wants "refused: ".
func resolves(t *testing.T, app *apps.App, cases map[string]string) {
	t.Helper()
	for request, want := range cases {
		method, uri, _ := strings.Cut(request, " ")
		got := describe(app.Resolve(nil, method, uri))
		if cause, refused := strings.CutPrefix(want, "refused: "); got != want && (!refused || !strings.HasPrefix(got, "refused") || !strings.Contains(got, cause)) {
			t.Errorf("%.80q:\n got %s\nwant %s", request, got, want)
		}
	}
}

func TestTheMostSpecificRouteWins(t *testing.T) {
	resolves(t, mustRead(t, routes), map[string]string{
		"GET /records/r1?a=/../b": "read record:r1", "HEAD /records/r1": "read record:r1", "PUT /records/r1": "write record:r1", "GET /records/admin": "read page:admin",
		"GET /records/a%20b%C3%A9": "read record:a bé", "GET /records/%72%31": "read record:r1", "GET /records/v1%2e2": "read record:v1.2", "GET /records/": "list page:index",
		"GET /teams/t/files/a/b/": "read file:t/a/b", "GET /%C3%BCber": "read page:about", "GET /%c3%bcber": "read page:about", "GET /static/a.css": "public", "GET /static": "read page:listing",
		"GET /records": "refused: no route", "GET /records/r1/": "refused: no route", "GET /Records/r1": "refused: no route", "POST /static/a": "refused: no route",
		"delete /records/r1": "refused: well-formed", "GET /records/" + strings.Repeat("a", 2000): "refused: longer",
	})
}

func TestEveryReadingIsJudged(t *testing.T) {
	resolves(t, mustRead(t, routes), map[string]string{
		"GET /records/100%25": "read record:100%", "GET /records/a%2541": "read record:a%41, read record:aA", "GET /records/r1%20": "read record:r1, read record:r1 ",
		"GET /records/c%23d": "read record:c, read record:c#d", "GET /records/c%3Fd": "read record:c, read record:c?d", "GET /records/c%3Bd": "read record:c, read record:c;d",
		"GET /records/r1;v=2": "read record:r1, read record:r1;v=2", "GET /records;jsessionid=1/r1": "refused: as \"/records\"", "GET /%C3%BCber;jsessionid=1": "read page:about",
		"GET //records/r1": "read record:r1", "GET /records//r1": "read record:r1", "GET //static/records/r1": "read record:r1",
		"GET /teams/t/files/a%2Fb": "read file:t/a/b", "GET /teams/t/files/a//b": "read file:t/a//b, read file:t/a/b", "GET /teams/t/files/.%23a": "read file:t/, read file:t/.#a",
		"GET /teams/t/files//secret": "read file:t//secret, read secret:t", "GET /static/private%2Fa": "read page:private", "GET /static/private%252Fa": "read page:private",
		"GET /static/private;x/a": "read page:private", "GET /static/a%2Fb": "public", "GET /records/a%2fb": `refused: as "/records/a/b"`,

		"GET /records/ADMIN": "read page:admin, read record:ADMIN", "GET /records/%61dmin": "read page:admin, read record:admin", "GET /%72ecords/r1": "read record:r1",
		"GET /teams/t/files/secret/": "read file:t/secret, read secret:t", "GET /static/PRIVATE/a": "read page:private", "GET /static/private": "read page:private", "GET /static/": "read page:listing",
		"GET /teams/t/files/" + strings.Repeat("a;%2F%2520/", 3) + "%252525252541%23%3F%20": "refused: ",
	})
	resolves(t, mustRead(t, routes+"paths: exact"), map[string]string{
		"GET /records/@scope%2fname": "read record:@scope/name", "GET /records/c%23d;e": "read record:c#d;e", "GET /records/..%2fa": "refused: dot segment",
		"GET /static//private/a": "read page:private", "GET /static/private%2Fa": "read page:private", "GET /static/private;a": "public",
	})
}

func TestAPublicCatchAllOpensNoGuardedPathToAServerThatParsesURLs(t *testing.T) {
	const open = `
name: wiki
url: https://example.com/wiki
routes:
  - {match: "/{any...}", public: true}
  - {match: "/admin/{any...}", resource: "page:admin", action: use}
  - {match: "/wiki/admin/{any...}", resource: "page:admin", action: use}
  - {match: "/doku.php?do=edit", resource: "page:admin", action: use}
`
	for _, uri := range []string{"//x/admin/a", "//x/admin%2Fa", "//x/admin;v/a", "/%2Fx/admin/a", "/wiki//x/admin/a", "/doku.php%3Fdo=edit", "//x/doku.php%3Fa&do=edit"} {
		resolves(t, mustRead(t, open), map[string]string{"GET " + uri: "use page:admin"})
	}
	resolves(t, mustRead(t, open), map[string]string{"GET /a//x/admin/a": "public", "GET /doku.php%3Fdo=show": "public", "GET /what%3F100%25": "public"})
}

func TestWhatNoReadingMakesSafeIsRefused(t *testing.T) {
	app := mustRead(t, routes)
	for cause, uris := range map[string][]string{
		"dot segment": {
			"/static/../records/r1", "/static/%2e%2e/records/r1", "/static/.%2E/x", "/static/./a", "/static/..%2Frecords", "/static/..;/records", "/static/..%3B/a", "/static/..%23",
			`/static/..\records`, "/static/%5C", "/static/%255C", "/records/r1%00", "/records/r1%0a", "/records/%252e", "/static/%25252e%25252e/a", "/records/%ff", "/static/.../a", "/static/..%20/a",
		},
		"well-formed": {"/records/%", "/records/r1#a", "/records/r 1", "records/r1", "http://a/records/r1", ""},
	} {
		for _, uri := range uris {
			resolves(t, app, map[string]string{"GET " + uri: "refused: " + cause})
		}
	}
}

func TestFoldersCollectionsAndPartsOfSegments(t *testing.T) {
	resolves(t, mustRead(t, `
name: a
routes:
  - {match: "GET /{path...}", resource: "page:{path}", action: read}
  - {match: "GET /tree/{path...}", resource: "folder:{path}", action: list}
  - {match: "PUT /files/{path...}", resource: "file:{path}", action: write}
  - {match: "PUT /open/{path...}", public: true}
  - {match: "POST /expenses", resource: expense, action: submit}
  - {match: "POST /x/{id}", resource: "x:{id}", action: page}
  - {match: "POST /x/{id}.json", resource: "x:{id}", action: data}
  - {match: "POST /x/{id}.min.json", resource: "x:{id}", action: small}
  - {match: "POST /@{scope}/{name}", resource: "package:@{scope}/{name}", action: publish}
  - {match: "POST /{name}", resource: "package:{name}", action: publish}
`), map[string]string{
		"GET /": "read page:/", "GET /tree": "list folder:/, read page:tree", "GET /tree/": "list folder:/", "GET /tree/a/": "list folder:a",
		"PUT /files/": "write file:/", "PUT /files": "write file:/", "PUT /open/": "public", "PUT /open": "refused: no route", "POST /expenses": "submit expense:",
		"POST /x/7.json": "data x:7", "POST /x/7.min.json": "small x:7", "POST /x/.json": "page x:.json", "POST /x/7%2Ejson": "data x:7, page x:7.json",
		"POST /x/7.JSON": "data x:7, page x:7.JSON", "POST /x/...json": "refused: dot segment", "POST /@acme%2fleft": "publish package:@acme/left",
	})
}

func TestQueryParameters(t *testing.T) {
	resolves(t, mustRead(t, `
name: a
routes:
  - {match: "GET /doku.php", resource: "page:start", action: read}
  - {match: "GET /doku.php?id={page}", resource: "page:{page}", action: read}
  - {match: "GET /doku.php?id={page}&do=edit", resource: "page:{page}", action: write}
  - {match: "GET /doku.php?do=admin", resource: "wiki", action: manage}
  - {match: "GET /raw?page_id={page}&plain", resource: "page:{page}", action: read}
  - {match: "GET /other", public: true}
`), map[string]string{
		"GET /doku.php": "read page:start", "GET /doku.php?id=": "read page:start", "GET /doku.php?x=1&id=a%3Ab+c": "read page:a:b c", "GET /doku.php?do=edit&id=a": "write page:a",
		"GET /doku.php?id=a&id=b": "read page:a, read page:b", "GET /doku.php?id=a&%20ID%00x=b": "read page:a, read page:b", "GET /doku.php?ID=b": "read page:b, read page:start",
		"GET /doku.php?id=a&x=1;id=b": "read page:a, read page:b", "GET /doku.php?id=a&do=Edit": "read page:a, write page:a", "GET /doku.php?id=a&do=admin": "manage wiki:, read page:a",
		"GET /doku.php?" + strings.Repeat("x&", 1000) + "id=a": "read page:a, read page:start", "GET /raw?plain&page_id=a&page.id=b": "read page:a, read page:b", "GET /raw?page_id=a": "refused: no route",
		"GET /doku.php?id=a&do[edit]=1": "refused: array", "GET /doku.php?id=../a": "refused: dot segment", "GET /doku.php?id=%zz": "refused: well-formed", "GET /other?id[]=../%zz": "public",
	})
}

func TestATransferIsJudgedAtBothEnds(t *testing.T) {
	app := mustRead(t, `
name: a
routes:
  - {match: "GET /dav/{path...}", resource: "file:{path}", action: read}
  - {match: "PUT /dav/{path...}", resource: "file:{path}", action: write}
  - {match: "DELETE /dav/{path...}", resource: "file:{path}", action: delete}
`)
	for _, c := range []struct{ method, destination, overwrite, want string }{
		{"COPY", "https://files.example.com:8443/dav/b%20c", "F", "read file:a, write file:b c"},
		{"COPY", "/dav/b c", "", "delete file:b c, read file:a, write file:b c"},
		{"MOVE", "HTTP://[::1]/dav/b", "F", "delete file:a, read file:a, write file:b"},
		{"COPY", "/dav/b%23c", "F", "read file:a, write file:b, write file:b#c"},
		{"COPY", "/elsewhere", "F", "no route"}, {"COPY", "/dav/x/../b", "F", "dot segment"},
		{"COPY", "", "F", "needs one Destination"}, {"COPY", "b", "F", "needs one Destination"}, {"COPY", "//host/dav/b", "F", "needs one Destination"},
		{"COPY", "/dav/b?x", "F", "needs one Destination"}, {"COPY", `http://host\dav/dav/b`, "F", "needs one Destination"},
	} {
		got := describe(app.ResolveTransfer(nil, c.method, "/dav/a", http.Header{"Destination": {c.destination}, "Overwrite": {c.overwrite}}))
		if got != c.want && (!strings.HasPrefix(got, "refused") || !strings.Contains(got, c.want)) {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestAnAppUnderASubPath(t *testing.T) {
	if app := mustRead(t, "name: a\nurl: HTTPS://Example.com:443/Team/wiki/"); app.Origin != "https://example.com" || app.Base != "/Team/wiki" {
		t.Errorf("got %q and %q", app.Origin, app.Base)
	}
}

func TestFaults(t *testing.T) {
	for text, want := range map[string]string{
		`routes: [{match: "get /a", public: true}]`:                                  "capitals",
		`routes: [{match: "/a/*", public: true}]`:                                    "plain text",
		`routes: [{match: "/a/:id", public: true}]`:                                  "plain text",
		`routes: [{match: "/{a...}/b", public: true}]`:                               "at the end",
		`routes: [{match: "/{a}/{a}", public: true}]`:                                "twice",
		`routes: [{match: "/a"}]`:                                                    "needs a resource",
		`routes: [{match: "/a", public: true, action: read}]`:                        "needs a resource",
		`routes: [{match: "/a", resource: "r:{id}", action: read}]`:                  "has no {id}",
		`routes: [{match: "/{t}", resource: "{t}:1", action: read}]`:                 "must be like",
		`routes: [{match: "/{a}", public: true}, {match: "* /{b}", public: true}]`:   "earlier route",
		`url: https://a.example.com/path?a`:                                          "no query",
		`url: https://a.example.com/a/../b`:                                          "no query",
		`origins: [https://a.example.com/path]`:                                      "no path",
		`routes: [{match: "/{a}.{b}", public: true}]`:                                "at most one",
		`routes: [{match: "/a?b={c}&b=d", public: true}]`:                            "twice",
		`routes: [{match: "/{c}?b={c}", public: true}]`:                              "twice",
		`routes: [{match: "/a?b=c{d}", public: true}]`:                               "like id={page}",
		`routes: [{match: "/a", resource: "r:", action: read}]`:                      "must be like",
		`accept: [{upstream: corp}]`:                                                 "audience",
		`accept: [{upstream: corp, audience: }]`:                                     "must not be empty",
		`headers: {cookie: email}`:                                                   "already has a meaning",
		`headers: {X_Email: email}`:                                                  "hyphens",
		`headers: {X-Email: email, x-email: name}`:                                   "twice",
		`personal_tokens: yes`:                                                       "one of password, all, off",
		`origins: ["*"]`:                                                             "wildcard",
		`requires: [pasword]`:                                                        "warning: requires: there is no factor",
		`rules: [{when: denials, count: 5, within: 1m}]`:                             "just one of",
		`rules: [{when: denials, count: 5, within: 1m, demand: totp, revoke: user}]`: "just one of",
		`rules: [{when: denials, count: five, within: 1m, revoke: user}]`:            "a count",
	} {
		if _, faults := read("name: a\n" + text); !strings.Contains(faults, want) || !strings.HasPrefix(faults, "a.yaml:2:") {
			t.Errorf("%s: got %s", text, faults)
		}
	}
}

// FuzzResolve checks that the targets of a path include those that a server finds which decodes and cleans it first.
func FuzzResolve(f *testing.F) {
	app, _ := read(routes)
	for _, seed := range []string{"/records/r%31", "/teams/t/files/a/../b", "/static/%2e", "/static/a/", "/static//private%2Fa;b"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, uri string) {
		targets, err := app.Resolve(nil, "GET", uri)
		u, failure := url.ParseRequestURI(uri)
		if err != nil || failure != nil {
			return
		}
		cleaned := path.Clean(strings.ReplaceAll(u.Path, `\`, "/"))
		if strings.HasSuffix(u.Path, "/") {
			cleaned += "/"
		}
		again, _ := app.Resolve(nil, "GET", (&url.URL{Path: cleaned}).EscapedPath())
		if len(again) > 0 && !slices.Contains(targets, again[0]) {
			t.Errorf("%q is %+v, but %q is %+v", uri, targets, cleaned, again)
		}
	})
}
