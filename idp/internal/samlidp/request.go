package samlidp

import (
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/crewjam/saml"
	"github.com/go-chi/chi/v5"

	"riskgate/internal/identity/factor"
	"riskgate/internal/identity/pages"
	"riskgate/internal/identity/signin"
	"riskgate/internal/identity/tokens"
	"riskgate/internal/web/refusal"
)

// request is what is kept of an AuthnRequest. The library checks its age and its
// signature once, on arrival, so the user then has the whole time of a flow.
type request struct {
	Party    string `json:"p"`
	EntityID string `json:"e"`
	// ID is "" for a sign-in that started here.
	ID         string             `json:"i"`
	Consumer   string             `json:"c"`
	RelayState string             `json:"r,omitempty"`
	Policy     *saml.NameIDPolicy `json:"n,omitempty"`
	Subject    *saml.Subject      `json:"s,omitempty"`
	// Classes go with the flow's choices.
	Classes []string `json:"a,omitempty"`
	Time    int64    `json:"t"`
}

func isSet(flag *bool) bool { return flag != nil && *flag }

func (p *Provider) receive(w http.ResponseWriter, r *http.Request) error {
	idp, err := p.library(r.Context())
	if err != nil {
		return err
	}
	party := p.lookUpFor(idp)
	got, err := saml.NewIdpAuthnRequest(idp, r)
	// Some service providers know just one address of ours, and send their logouts there too.
	if r.FormValue("SAMLResponse") != "" || err == nil && isLogoutRequest(got.RequestBuffer) {
		return p.receiveLogout(w, r)
	}
	if err == nil && len(got.RequestBuffer) <= 32<<10 {
		err = got.Validate()
	}
	if err == nil && (len(got.RequestBuffer) > 32<<10 || len(got.RelayState)+len(got.Request.ID) > 2048) {
		err = errors.New("it is longer than 32 KiB, or its ID and RelayState than 2 KiB")
	}
	if err != nil {
		return p.refuseMessage(r, party, err)
	}
	asked := &got.Request
	kept := request{
		Party: party.found.Name, EntityID: party.found.EntityID, ID: asked.ID, Consumer: got.ACSEndpoint.Location, RelayState: got.RelayState,
		Policy: asked.NameIDPolicy, Subject: asked.Subject, Time: asked.IssueInstant.Unix(),
	}
	if failed := checkPolicy(kept); failed != nil {
		return p.fail(w, r, kept, failed)
	}
	// The flow has the request's id, so a request is answered once, however often it is sent.
	flow := signin.Flow{ID: kept.Party + " " + asked.ID, Audience: party.found.Audience(), Passive: isSet(asked.IsPassive)}
	if isSet(asked.ForceAuthn) {
		flow.Since = time.Now()
	}
	if wanted := asked.RequestedAuthnContext; wanted != nil {
		if kept.Classes, flow.Choices = p.choices(wanted); flow.Choices == nil {
			return p.Refuse(w, r, signin.Unmet, kept)
		}
	}
	return pages.Redirect(w, p.start(flow, kept))
}

// startUnasked begins a sign-in that the service provider has not asked for. It is for those that allow it, since any site can link here.
func (p *Provider) startUnasked(w http.ResponseWriter, r *http.Request) error {
	party, err := p.desk.Parties.ServiceProviders.Get(r.Context(), chi.URLParam(r, "name"))
	if err != nil {
		return err
	}
	relayState := r.URL.Query().Get("RelayState")
	if !party.IDPInitiated || len(relayState) > 2048 {
		return refusal.New(refusal.Forbidden, "a sign-in starts here only for a service provider with idp_initiated (--idp-initiated), and with a RelayState of at most 2 KiB")
	}
	idp, err := p.library(r.Context())
	if err != nil {
		return err
	}
	p.lookUpFor(idp)
	got, err := idp.NewIdpInitiatedRequest(r, party.EntityID, relayState)
	if err != nil {
		return err
	}
	kept := request{Party: party.Name, EntityID: party.EntityID, Consumer: got.ACSEndpoint.Location, RelayState: relayState, Time: time.Now().Unix()}
	return pages.Redirect(w, p.start(signin.Flow{Audience: party.Audience()}, kept))
}

const (
	classes          = "urn:oasis:names:tc:SAML:2.0:ac:classes:"
	passwordClass    = classes + "PasswordProtectedTransport"
	multiFactorClass = "https://refeds.org/profile/mfa"
	// ownClass is followed by factors joined by hyphens.
	ownClass = "urn:riskgate:acr:"
)

// waysTo gives the lists of factors that meet an authentication context class.
func (p *Provider) waysTo(class string) (ways [][]string) {
	switch acr, own := strings.CutPrefix(class, ownClass); {
	case own && p.desk.Knows(tokens.FactorsOf(acr)):
		return [][]string{tokens.FactorsOf(acr)}
	case class == passwordClass || class == classes+"Password" || class == classes+"unspecified":
		return [][]string{{factor.Password}}
	case class == classes+"TimeSyncToken":
		return [][]string{{factor.TOTP}}
	case class == multiFactorClass:
		for _, name := range factor.Explicit(p.desk.Accounts.FactorNames()) {
			if name != factor.Password {
				ways = append(ways, []string{name})
			}
		}
	}
	return ways
}

// choices is SAML core, section 3.3.2.2.1. A class itself satisfies exact, minimum
// and maximum. Only a password can be bettered, by any second factor.
func (p *Provider) choices(wanted *saml.RequestedAuthnContext) (met []string, ways [][]string) {
	for _, class := range wanted.AuthnContextClassRefs {
		if class = strings.TrimSpace(class); wanted.Comparison == "better" {
			if known := p.waysTo(class); len(known) != 1 || !slices.Equal(known[0], []string{factor.Password}) {
				return nil, nil
			}
			class = multiFactorClass
		}
		for _, way := range p.waysTo(class) {
			met, ways = append(met, class), append(ways, way)
		}
	}
	return met, ways
}
