package oauth

import (
	"context"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/zitadel/oidc/v3/pkg/oidc"

	"riskgate/internal/identity/pages"
	"riskgate/internal/identity/registry"
	"riskgate/internal/identity/signin"
	"riskgate/internal/identity/tokens"
	"riskgate/internal/web/refusal"
)

// request is what is kept of an authorization request.
type request struct {
	Client   string `json:"c"`
	Redirect string `json:"r"`
	State    string `json:"s,omitempty"`
	Nonce    string `json:"n,omitempty"`
	Scope    string `json:"o"`
	// Challenge is "" where the client uses no PKCE.
	Challenge string `json:"p"`
	FormPost  bool   `json:"f,omitzero"`
	// ACRs go with the flow's choices.
	ACRs []string `json:"a,omitempty"`
	// Subject is that of an id_token_hint.
	Subject string `json:"u,omitempty"`
	Time    int64  `json:"t"`
}

// registeredAt gives the client, if the redirect is one of its own.
func (p *Provider) registeredAt(ctx context.Context, id, redirect string) (*registry.Client, error) {
	c, err := p.desk.Parties.Clients.Find(ctx, id)
	switch {
	case err != nil:
		return nil, err
	case c == nil:
		return nil, refusal.New(refusal.Invalid, "the application's client_id is not registered")
	case !c.Allows(c.RedirectURIs, redirect):
		return nil, refusal.New(refusal.Invalid, "the application's redirect_uri is not one that is registered for it")
	}
	return c, nil
}

// authorize shows a page for the faults that must not be redirected. An empty parameter is an absent one (RFC 6749, section 3.1).
func (p *Provider) authorize(w http.ResponseWriter, r *http.Request) error {
	if !wellFormed(r) {
		return refusal.New(refusal.Invalid, "the application's request is malformed, or repeats a parameter")
	}
	form := r.Form
	c, err := p.registeredAt(r.Context(), form.Get("client_id"), form.Get("redirect_uri"))
	if err != nil {
		return err
	}
	kept := request{
		Client: c.Name, Redirect: form.Get("redirect_uri"), State: form.Get("state"), Nonce: form.Get("nonce"), Challenge: form.Get("code_challenge"),
		FormPost: form.Get("response_mode") == formPost, Scope: scopeFor(c, strings.Fields(form.Get("scope"))), Time: time.Now().Unix(),
	}
	flow := signin.Flow{Audience: c.Audience(), Hint: form.Get("login_hint")}
	for _, fault := range []*oidc.Error{checkRequest(c, form), checkPKCE(c, form), readPrompt(form, &flow), p.readACRs(form, &flow, &kept), p.readHint(r.Context(), form, &kept)} {
		if fault != nil {
			return p.answer(w, r, kept, "error", string(fault.ErrorType), "error_description", fault.Description)
		}
	}
	w.Header().Set("Location", p.start(flow, kept))
	w.WriteHeader(http.StatusFound)
	return nil
}

const formPost = string(oidc.ResponseModeFormPost)

func invalidRequest(description string) *oidc.Error {
	return oidc.ErrInvalidRequest().WithDescription("%s", description)
}

func checkRequest(c *registry.Client, form url.Values) *oidc.Error {
	switch mode := form.Get("response_mode"); {
	case form.Get("response_type") == "":
		return invalidRequest("response_type must be code")
	case form.Get("response_type") != string(oidc.ResponseTypeCode):
		return (&oidc.Error{ErrorType: "unsupported_response_type"}).WithDescription("response_type must be code")
	case !slices.Contains(c.Grants, registry.CodeGrant):
		return oidc.ErrUnauthorizedClient().WithDescription("the client is not registered for the grant authorization_code")
	case form.Get("request")+form.Get("request_uri") != "":
		return oidc.ErrRequestNotSupported()
	case mode != "" && mode != string(oidc.ResponseModeQuery) && mode != formPost:
		return invalidRequest("response_mode must be query or form_post")
	case len(form.Get("state")+form.Get("nonce")+form.Get("login_hint")+form.Get("acr_values")) > 4096:
		return invalidRequest("state, nonce, login_hint and acr_values must come to at most 4096 bytes")
	}
	return nil
}

var validChallenge = regexp.MustCompile(`^[\w-]{43}$`)

// checkPKCE is RFC 9700, section 2.1.1. A nonce protects a code only where an ID token brings it back.
func checkPKCE(c *registry.Client, form url.Values) *oidc.Error {
	challenge, method := form.Get("code_challenge"), form.Get("code_challenge_method")
	hasNonce := form.Get("nonce") != "" && slices.Contains(strings.Fields(form.Get("scope")), oidc.ScopeOpenID)
	switch {
	case method == string(oidc.CodeChallengeMethodS256) && validChallenge.MatchString(challenge):
	case c.Public || challenge+method != "":
		return invalidRequest("PKCE is required: send a code_challenge with code_challenge_method=S256")
	case !hasNonce && !c.PKCEOptional:
		return invalidRequest("send PKCE with S256, or a nonce with the scope openid; for a client that can do neither, an administrator can set pkce_optional (--pkce-optional)")
	}
	return nil
}

func readPrompt(form url.Values, flow *signin.Flow) *oidc.Error {
	prompt := strings.Fields(form.Get("prompt"))
	flow.Passive, flow.Select = slices.Contains(prompt, oidc.PromptNone), slices.Contains(prompt, oidc.PromptSelectAccount)
	if flow.Passive && len(prompt) > 1 {
		return invalidRequest("prompt=none cannot go with another value")
	}
	if text := form.Get("max_age"); text != "" {
		seconds, err := strconv.ParseUint(text, 10, 64)
		if err != nil {
			return invalidRequest("max_age must be a number of seconds")
		}
		flow.Since = time.Now().Add(-time.Duration(min(seconds, 1<<30)) * time.Second)
	}
	if slices.Contains(prompt, oidc.PromptLogin) {
		flow.Since = time.Now()
	}
	return nil
}

const unmet = "unmet_authentication_requirements"

func (p *Provider) readACRs(form url.Values, flow *signin.Flow, kept *request) *oidc.Error {
	for acr := range strings.FieldsSeq(form.Get("acr_values")) {
		if factors := tokens.FactorsOf(acr); p.desk.Knows(factors) {
			kept.ACRs, flow.Choices = append(kept.ACRs, acr), append(flow.Choices, factors)
		}
	}
	// The standard lets a provider ignore these, but a client that does not check acr would then be let down.
	if form.Get("acr_values") != "" && flow.Choices == nil {
		return (&oidc.Error{ErrorType: unmet}).WithDescription("acr_values must be factors joined by hyphens, from: %s", strings.Join(p.desk.Accounts.FactorNames(), ", "))
	}
	return nil
}

// readHint takes a hint whose key is retired too, since it can only narrow who signs in.
func (p *Provider) readHint(ctx context.Context, form url.Values, kept *request) *oidc.Error {
	if text := form.Get("id_token_hint"); text != "" {
		hint, _, err := p.readIDToken(ctx, text, kept.Client)
		if err != nil {
			return invalidRequest("id_token_hint is not an ID token of this client")
		}
		kept.Subject = hint.Subject
	}
	return nil
}

// answer sends the browser back to the client with some names and values in turn, and with the issuer (RFC 9207).
func (p *Provider) answer(w http.ResponseWriter, r *http.Request, asked request, namesAndValues ...string) error {
	namesAndValues = append(namesAndValues, "state", asked.State, "iss", p.issuer.URL)
	if !asked.FormPost {
		return pages.Redirect(w, pages.WithQuery(asked.Redirect, namesAndValues...))
	}
	values := map[string]string{}
	for pair := range slices.Chunk(namesAndValues, 2) {
		if pair[1] != "" {
			values[pair[0]] = pair[1]
		}
	}
	return p.desk.Post(w, r, asked.Redirect, values)
}

// Refuse implements signin.Protocol.
func (p *Provider) Refuse(w http.ResponseWriter, r *http.Request, cause signin.Cause, asked request) error {
	if _, err := p.registeredAt(r.Context(), asked.Client, asked.Redirect); err != nil {
		return err
	}
	name := [...]string{signin.Cancelled: "access_denied", signin.NotPassive: "login_required", signin.Unmet: unmet}[cause]
	return p.answer(w, r, asked, "error", name)
}
