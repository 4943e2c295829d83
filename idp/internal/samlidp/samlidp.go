// Package samlidp is the SAML 2.0 identity provider, for the Web Browser SSO and
// Single Logout profiles. crewjam/saml reads, verifies and signs the XML.
package samlidp

import (
	"cmp"
	"context"
	"encoding/xml"
	"log/slog"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"slices"
	"time"

	"github.com/crewjam/saml"
	"github.com/go-chi/chi/v5"
	dsig "github.com/russellhaering/goxmldsig"

	"riskgate/idp/internal/binding"
	"riskgate/internal/identity/registry"
	"riskgate/internal/identity/signin"
	"riskgate/internal/identity/signingkeys"
	"riskgate/internal/storage/records"
	"riskgate/internal/web/refusal"
	"riskgate/internal/web/rest"
)

const (
	metadataPath, ssoPath, startPath = "/saml/metadata", "/saml/sso", "/saml/start/"
	logoutPath, nextLogoutPath       = "/saml/slo", "/saml/slo/next"
)

// Provider is the identity provider.
type Provider struct {
	desk    *signin.Desk
	keys    *signingkeys.Ring
	binder  *binding.Binder
	start   signin.Starter[request]
	logouts records.Tickets[logout]
}

// New gives a provider.
func New(desk *signin.Desk, keys *signingkeys.Ring, binder *binding.Binder) *Provider {
	p := &Provider{desk: desk, keys: keys, binder: binder, logouts: records.TicketsOf[logout](desk.Accounts.Tokens.Sealer, "single logout")}
	desk.SingleLogout = p.beginLogout
	p.start = signin.Register(desk, "saml", p)
	return p
}

// Route adds the routes.
func (p *Provider) Route(router chi.Router) {
	router.Get(metadataPath, p.desk.Errors.Serve(p.metadata))
	router.Get(ssoPath, p.desk.Serve(p.receive))
	router.Post(ssoPath, p.desk.Serve(p.receive))
	router.Get(startPath+"{name}", p.desk.Serve(p.startUnasked))
	router.Get(logoutPath, p.desk.Serve(p.receiveLogout))
	router.Post(logoutPath, p.desk.Serve(p.receiveLogout))
	router.Get(nextLogoutPath, p.desk.Serve(p.continueLogout))
}

// library gives the library's provider, with the key that now signs.
func (p *Provider) library(ctx context.Context) (*saml.IdentityProvider, error) {
	key, err := p.keys.Signer(ctx)
	base, failure := url.Parse(p.desk.Accounts.Tokens.URL)
	if err = cmp.Or(err, failure); err != nil {
		return nil, err
	}
	return &saml.IdentityProvider{
		Signer: key.Private, Certificate: key.Certificate, MetadataURL: *base.JoinPath(metadataPath), SSOURL: *base.JoinPath(ssoPath),
		SignatureMethod: dsig.RSASHA256SignatureMethod, RejectSHA1Signatures: true, EnforceNameIDPolicy: true,
		NameIDFormats: []saml.NameIDFormat{saml.PersistentNameIDFormat, saml.TransientNameIDFormat, saml.EmailAddressNameIDFormat, saml.UnspecifiedNameIDFormat},
		LogoutURL:     *base.JoinPath(logoutPath), Logger: slog.NewLogLogger(p.desk.Log.Handler(), slog.LevelDebug),
	}, nil
}

// lookup finds the service provider that a request names, and keeps it.
type lookup struct {
	in    *registry.Registry[registry.ServiceProvider]
	idp   *saml.IdentityProvider
	found *registry.ServiceProvider
	err   error
}

func (p *Provider) lookUpFor(idp *saml.IdentityProvider) *lookup {
	l := &lookup{in: p.desk.Parties.ServiceProviders, idp: idp}
	idp.ServiceProviderProvider = l
	return l
}

var namesSHA1 = regexp.MustCompile(`(?i)sha-?1\b`)

// refuseMessage logs and gives the refusal of a message that cannot be trusted to say where an answer should go.
func (p *Provider) refuseMessage(r *http.Request, party *lookup, cause error) error {
	refused := refusal.New(refusal.Invalid, "the application's SAML request is refused: %.300v", cause)
	if party.found != nil && !party.found.AllowSHA1 && namesSHA1.MatchString(cause.Error()) {
		refused = refusal.New(refusal.Invalid, "%v; have it sign with SHA-256, or an administrator can set allow_sha1 (--allow-sha1) for the service provider %q", refused, party.found.Name)
	}
	return cmp.Or(party.err, p.desk.Accounts.Refused(r.Context(), p.desk.Source(r, "saml", ""), refused.Error()), refused)
}

func (l *lookup) GetServiceProvider(r *http.Request, entityID string) (*saml.EntityDescriptor, error) {
	if l.found, l.err = l.in.FindUnique(r.Context(), entityID); l.found == nil {
		return nil, os.ErrNotExist
	}
	l.idp.RejectSHA1Signatures = !l.found.AllowSHA1
	return l.found.Descriptor()
}

func (p *Provider) metadata(c *rest.Call) error {
	idp, err := p.library(c.Ctx)
	if err != nil {
		return err
	}
	published, err := p.keys.Published(c.Ctx)
	if err != nil {
		return err
	}
	for _, k := range published {
		if !k.Certificate.Equal(idp.Certificate) {
			idp.ExtraCertificates = append(idp.ExtraCertificates, k.Certificate)
		}
	}
	d := idp.Metadata()
	// Many service providers keep a copy for good, and would stop at the library's two days.
	d.ValidUntil, d.CacheDuration = idp.Certificate.NotAfter, time.Hour
	role := &d.IDPSSODescriptors[0]
	role.KeyDescriptors = slices.DeleteFunc(role.KeyDescriptors, func(k saml.KeyDescriptor) bool { return k.Use != "signing" })
	text, err := xml.MarshalIndent(d, "", "  ")
	if err == nil {
		c.W.Header().Set("Content-Type", "application/samlmetadata+xml")
		_, err = c.Write(text)
	}
	return err
}
