package samlidp

import (
	"cmp"
	"encoding/xml"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/crewjam/saml"

	"riskgate/internal/identity/accounts"
	"riskgate/internal/identity/pages"
	"riskgate/internal/identity/registry"
	"riskgate/internal/identity/tokens"
	"riskgate/internal/web/refusal"
)

// Single logout ends the session first, and then leads the browser to each of its other service providers in
// turn. Whatever one of them answers, the browser goes on to the next, since many answer without a signature.

const logoutCookie, logoutTime = "logout", 10 * time.Minute

// logout is a browser's way through the service providers. It is kept in a cookie.
type logout struct {
	User    string `json:"u"`
	Session string `json:"s"`
	// Asker is the service provider that began it, and is answered last. Otherwise the browser goes Onward.
	Asker  *logoutRequest `json:"a,omitempty"`
	Onward string         `json:"o,omitempty"`
}

type logoutRequest struct {
	EntityID   string `json:"e"`
	ID         string `json:"i"`
	RelayState string `json:"r,omitempty"`
	// Index, or else NameID, is that of a signed request whose session is yet to be found, by the browser's cookie.
	NameID string `json:"n,omitempty"`
	Index  string `json:"x,omitempty"`
}

// beginLogout is Desk.SingleLogout.
func (p *Provider) beginLogout(w http.ResponseWriter, r *http.Request, ended tokens.Lineage, onward string) (bool, error) {
	pending, err := p.desk.Accounts.SAMLParticipants(r.Context(), ended.Subject, ended.Session)
	if err != nil || len(pending) == 0 {
		return false, err
	}
	return p.setOut(w, logout{User: ended.Subject, Session: ended.Session, Onward: onward}), nil
}

// setOut reports false for a logout that is too long for a cookie.
func (p *Provider) setOut(w http.ResponseWriter, l logout) bool {
	sealed := p.logouts.Seal(l, time.Now().Add(logoutTime))
	if len(sealed) > 3900 {
		return false
	}
	p.desk.SetCookie(w, logoutCookie, sealed, logoutTime)
	return pages.Redirect(w, p.desk.Path(nextLogoutPath)) == nil
}

func isLogoutRequest(message []byte) bool {
	var root struct{ XMLName xml.Name }
	return xml.Unmarshal(message, &root) == nil && root.XMLName.Local == "LogoutRequest" //nolint:gosec // Only the name is read.
}

// receiveLogout takes a service provider's LogoutRequest, or its LogoutResponse.
func (p *Provider) receiveLogout(w http.ResponseWriter, r *http.Request) error {
	if r.FormValue("SAMLResponse") != "" {
		return pages.Redirect(w, p.desk.Path(nextLogoutPath)) // Another site's POST comes without the cookie.
	}
	idp, err := p.library(r.Context())
	if err != nil {
		return err
	}
	if r.URL.Path == ssoPath {
		idp.LogoutURL = idp.SSOURL
	}
	party := p.lookUpFor(idp)
	got, err := saml.NewIdpLogoutRequest(idp, r)
	if err != nil {
		return p.refuseMessage(r, party, err)
	}
	invalid := got.Validate()
	// The library checks last of all that there is somewhere to answer. The session must end even if there is not.
	if invalid != nil && strings.HasPrefix(invalid.Error(), "cannot respond to logout request") {
		invalid = nil
	}
	if party.found == nil || invalid != nil && !mayBeUnsigned(r, got) {
		return p.refuseMessage(r, party, invalid)
	}
	asker, err := p.participantIn(r, got)
	if err != nil {
		return err
	}
	if asker == nil && invalid != nil {
		return p.refuseMessage(r, party, errors.New("it needs a signature, or the SessionIndex of a session"))
	}
	l := logout{Asker: &logoutRequest{EntityID: party.found.EntityID, ID: got.Request.ID, RelayState: got.RelayState}}
	if asker != nil {
		if err := p.signOut(r, &l, asker.User, asker.Session); err != nil {
			return err
		}
	} else if indexes := got.Request.AllSessionIndexes(); len(indexes) > 0 {
		l.Asker.Index = indexes[0].Value
	} else if got.Request.NameID != nil {
		l.Asker.NameID = got.Request.NameID.Value
	}
	if !p.setOut(w, l) {
		return p.finishLogout(w, r, &l)
	}
	return nil
}

// mayBeUnsigned reports whether a request has no signature, and its sender's metadata promises none. Its SessionIndex,
// which only that service provider was told, then stands in for one.
func mayBeUnsigned(r *http.Request, got *saml.IdpLogoutRequest) bool {
	promises := func(role saml.SPSSODescriptor) bool { return isSet(role.AuthnRequestsSigned) }
	return r.FormValue("Signature") == "" && got.Request.Signature == nil && got.ServiceProviderMetadata != nil && !slices.ContainsFunc(got.ServiceProviderMetadata.SPSSODescriptors, promises)
}

// participantIn gives the sender's own part in the session that a request names, or nil.
func (p *Provider) participantIn(r *http.Request, got *saml.IdpLogoutRequest) (found *accounts.Participant, err error) {
	entityID, indexes := got.ServiceProviderMetadata.EntityID, got.Request.AllSessionIndexes()
	for _, index := range indexes[:min(len(indexes), 16)] {
		named, err := p.desk.Accounts.Participant(r.Context(), index.Value)
		if err != nil {
			return nil, err
		}
		if named != nil && named.SAML != nil && named.SAML.EntityID == entityID {
			found = named
		}
	}
	return found, nil
}

func (p *Provider) signOut(r *http.Request, l *logout, user, session string) error {
	l.User, l.Session = user, session
	ended := &accounts.Session{Lineage: tokens.Lineage{Subject: user, Session: session}}
	return cmp.Or(p.desk.Accounts.SignOut(r.Context(), ended, p.desk.Source(r, "saml", "")), p.desk.Accounts.Leave(r.Context(), p.sessionIndex(session, l.Asker.EntityID)))
}

// signOutBrowser ends the browser's own session, if that is the one which a signed request means.
// It runs after a redirect, since another site's POST comes without the session's cookie.
func (p *Provider) signOutBrowser(r *http.Request, l *logout) error {
	session, _, err := p.desk.Session(r)
	if err != nil || session == nil {
		return err
	}
	index := p.sessionIndex(session.Session, l.Asker.EntityID)
	joined, err := p.desk.Accounts.Participant(r.Context(), index)
	if err != nil || index != l.Asker.Index && (joined == nil || joined.SAML.NameID != l.Asker.NameID) {
		return err
	}
	return p.signOut(r, l, session.Subject, session.Session)
}

// oneParticipant has the library sign and send one LogoutRequest.
type oneParticipant struct {
	saml.SessionProvider
	saml.SessionParticipant
}

func (oneParticipant) AddSessionParticipant(*http.Request, *saml.Session, saml.SessionParticipant) error {
	return nil
}

func (o oneParticipant) SessionParticipants(*http.Request, func(*saml.Session) bool) ([]saml.SessionParticipant, error) {
	return []saml.SessionParticipant{o.SessionParticipant}, nil
}

func (p *Provider) continueLogout(w http.ResponseWriter, r *http.Request) error {
	ctx, l := r.Context(), cmp.Or(p.logouts.Open(p.desk.Cookie(r, logoutCookie)), &logout{})
	if l.Session == "" && l.Asker != nil {
		if err := p.signOutBrowser(r, l); err != nil || l.Session != "" && p.setOut(w, *l) {
			return err
		}
	}
	if l.Session == "" {
		return p.finishLogout(w, r, l)
	}
	pending, err := p.desk.Accounts.SAMLParticipants(ctx, l.User, l.Session)
	if err != nil {
		return err
	}
	idp, err := p.library(ctx)
	if err != nil {
		return err
	}
	party := p.lookUpFor(idp)
	for _, next := range pending {
		if err := p.desk.Accounts.Leave(ctx, next.ID); err != nil {
			return err
		}
		if d, _ := party.GetServiceProvider(r, next.SAML.EntityID); d == nil || logoutEndpoint(d) == nil {
			continue
		}
		name := saml.NameID{Value: next.SAML.NameID, Format: next.SAML.NameIDFormat}
		if format := saml.NameIDFormat(name.Format); format == saml.PersistentNameIDFormat || format == saml.TransientNameIDFormat {
			name.NameQualifier, name.SPNameQualifier = idp.MetadataURL.String(), next.SAML.EntityID
		}
		idp.SessionProvider = oneParticipant{SessionParticipant: saml.SessionParticipant{ServiceProviderID: next.SAML.EntityID, NameID: name, SessionIndex: next.ID}}
		idp.StartLogout(w, r, &saml.Session{ID: l.Session}, p.desk.Path(nextLogoutPath))
		return nil
	}
	return p.finishLogout(w, r, l)
}

func logoutEndpoint(d *saml.EntityDescriptor) *saml.Endpoint {
	for _, role := range d.SPSSODescriptors {
		if len(role.SingleLogoutServices) > 0 {
			return &role.SingleLogoutServices[0]
		}
	}
	return nil
}

func (p *Provider) finishLogout(w http.ResponseWriter, r *http.Request, l *logout) error {
	p.desk.SetCookie(w, logoutCookie, "", 0)
	if l.Asker == nil && l.Session == "" {
		return refusal.New(refusal.Invalid, "this browser has no logout under way; open your account to see whether you are signed in")
	}
	if l.Asker == nil {
		return p.desk.AfterSignOut(w, r, tokens.Lineage{}, l.Onward)
	}
	idp, err := p.library(r.Context())
	if err != nil {
		return err
	}
	party := p.lookUpFor(idp)
	d, _ := party.GetServiceProvider(r, l.Asker.EntityID)
	if d == nil {
		return cmp.Or(party.err, registry.ErrChanged)
	}
	asked := &saml.IdpLogoutRequest{IDP: idp, HTTPRequest: r, RelayState: l.Asker.RelayState, Request: saml.LogoutRequest{ID: l.Asker.ID}, SLOEndpoint: logoutEndpoint(d), Now: time.Now().UTC()}
	if asked.SLOEndpoint == nil {
		return p.desk.AfterSignOut(w, r, tokens.Lineage{}, "")
	}
	return asked.WriteLogoutResponse(w, asked.MakeLogoutResponse(saml.StatusSuccess))
}
