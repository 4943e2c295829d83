package signin

import (
	"cmp"
	"context"
	"crypto/rand"
	"net/http"
	"reflect"
	"strconv"
	"sync"
	"time"

	"github.com/go-chi/chi/v5"
	"github.com/zitadel/oidc/v3/pkg/client/rp"
	"github.com/zitadel/oidc/v3/pkg/oidc"

	"riskgate/internal/identity/accounts"
	"riskgate/internal/identity/pages"
	"riskgate/internal/identity/registry"
	"riskgate/internal/storage/records"
	"riskgate/internal/storage/secrets"
	"riskgate/internal/storage/store"
	"riskgate/internal/web"
	"riskgate/internal/web/refusal"
)

// Each provider has its own address to come back to, so that one cannot answer for another.
const upstreamPath = Path + "/upstream/"

const (
	visitTime, discoveryTime = 15 * time.Minute, 10 * time.Minute
	// mostVisits bounds the cookies of one browser's unfinished sign-ins.
	mostVisits = 3
	// skew is how far a provider's clock may be off.
	skew = 10 * time.Second
)

// visit is a browser's errand at an upstream provider. It is kept in a cookie, which ties the answer to that browser.
type visit struct {
	Flow                      Flow
	Upstream, Nonce, Verifier string
	// Left is when the browser left, and Since how recent its sign-in there must be.
	Left, Since time.Time
}

type outside struct {
	visits records.Tickets[visit]
	mu     sync.Mutex
	known  map[string]discovered
}

type discovered struct {
	settings registry.Upstream
	party    rp.RelyingParty
	at       time.Time
}

func errUnreachable(u *registry.Upstream) error {
	return refusal.New(refusal.Unavailable, "the provider %s cannot be reached; the log has the cause", u.Label)
}

type nonceKey struct{}

// upstream refuses an address with many failures behind it, since each would be a call to the provider.
func (d *Desk) upstream(r *http.Request, name string) (discovered, error) {
	ctx, from := r.Context(), d.Source(r, "upstream", "")
	if err := d.Accounts.MayTry(ctx, from); err != nil {
		return discovered{}, err
	}
	u, err := d.Parties.Upstreams.Find(ctx, name)
	if err != nil {
		return discovered{}, err
	}
	if u == nil || u.ClientID == "" {
		return discovered{}, refusal.New(refusal.NotFound, "there is no such provider to sign in with")
	}
	known, err := d.discover(ctx, u)
	if err != nil {
		return known, cmp.Or(d.Accounts.Refused(ctx, from, err.Error()), err)
	}
	return known, nil
}

func (d *Desk) discover(ctx context.Context, u *registry.Upstream) (discovered, error) {
	name := u.Name
	d.outside.mu.Lock()
	known := d.outside.known[name]
	d.outside.mu.Unlock()
	if time.Since(known.at) < discoveryTime && reflect.DeepEqual(known.settings, *u) {
		return known, nil
	}
	client := web.Client(nil, 10*time.Second)
	party, err := rp.NewRelyingPartyOIDC(ctx, u.Issuer, u.ClientID, u.ClientSecret, d.Accounts.Tokens.URL+upstreamPath+name, u.Scopes, rp.WithHTTPClient(client),
		rp.WithVerifierOpts(rp.WithIssuedAtOffset(skew), rp.WithSupportedSigningAlgorithms("RS256", "PS256", "ES256", "ES384", "EdDSA"),
			rp.WithNonce(func(ctx context.Context) string { nonce, _ := ctx.Value(nonceKey{}).(string); return nonce })))
	if err != nil {
		d.Log.Error("an upstream provider cannot be discovered", "upstream", name, "error", err)
		return discovered{}, errUnreachable(u)
	}
	known = discovered{*u, party, time.Now()}
	d.outside.mu.Lock()
	defer d.outside.mu.Unlock()
	d.outside.known[name] = known
	return known, nil
}

func (d *Desk) leave(w http.ResponseWriter, r *http.Request, f *Flow) error {
	u, err := d.upstream(r, r.PostFormValue("upstream"))
	if err != nil {
		return err
	}
	state, v := rand.Text(), visit{*f, u.settings.Name, rand.Text(), secrets.New(), time.Now(), f.Since}
	if f.Fresh.Revision > 0 || f.Fresh.Epochs != nil {
		v.Since = v.Left
	}
	sealed := d.outside.visits.Seal(v, time.Now().Add(visitTime))
	if len(sealed) > 3900 {
		return refusal.New(refusal.TooLarge, "the application's request is too long to be kept in a cookie")
	}
	d.TrimCookies(w, r, "visit_", mostVisits-1)
	d.SetCookie(w, "visit_"+state, sealed, visitTime)
	maxAge := ""
	if !v.Since.IsZero() {
		maxAge = strconv.Itoa(int(max(time.Since(v.Since), 0) / time.Second))
	}
	return pages.Redirect(w, pages.WithQuery(rp.AuthURL(state, u.party, rp.WithCodeChallenge(oidc.NewSHACodeChallenge(v.Verifier))), "nonce", v.Nonce, "max_age", maxAge))
}

func (d *Desk) comeBack(w http.ResponseWriter, r *http.Request) error {
	state := r.URL.Query().Get("state")
	v := d.outside.visits.Open(d.Cookie(r, "visit_"+state))
	if v == nil || v.Upstream != chi.URLParam(r, "name") {
		return refusal.New(refusal.Invalid, "this browser did not begin that sign-in, or it has expired; go back to the application and start again")
	}
	d.SetCookie(w, "visit_"+state, "", 0)
	from := d.Source(r, "upstream "+v.Upstream, v.Flow.Audience.App)
	cookie, err := d.admit(r, v, from)
	if err = d.Noted(r, from.Via, err); err != nil {
		d.ShowError(w, r, pages.Page{Title: "That did not work", Links: []pages.Link{{Text: "Try again", Path: d.pathOf(&v.Flow)}}}, err)
		return nil
	}
	d.SetSession(w, cookie)
	return pages.Redirect(w, d.Path(d.pathOf(&v.Flow)))
}

func (d *Desk) admit(r *http.Request, v *visit, from accounts.Source) (cookie string, err error) {
	ctx := context.WithValue(r.Context(), nonceKey{}, v.Nonce)
	u, err := d.upstream(r, v.Upstream)
	if err != nil {
		return "", err
	}
	vouched, err := d.hear(ctx, u, v, r.URL.Query())
	if err != nil {
		return "", err
	}
	earlier, _, err := d.Session(r)
	if err != nil {
		return "", err
	}
	vouched.From, vouched.Holds = from, func(tx *store.Tx) error {
		now, err := d.Parties.Upstreams.FindIn(ctx, tx.Reader, v.Upstream)
		if err != nil {
			return err
		}
		first, err := d.Accounts.Tokens.Sealer.Spend(ctx, tx, tx.Time.Add(visitTime), "visit", v.Nonce)
		if err == nil && (!first || now == nil || !reflect.DeepEqual(*now, u.settings)) {
			err = accounts.ErrEnded
		}
		return err
	}
	return d.Accounts.Admit(ctx, earlier, vouched)
}
