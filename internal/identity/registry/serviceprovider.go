package registry

import (
	"cmp"
	"slices"
	"strings"

	"github.com/crewjam/saml"

	"riskgate/internal/web/weburl"
)

// ServiceProvider is a SAML service provider.
type ServiceProvider struct {
	Relying
	// Metadata is its EntityDescriptor, as XML. An EntitiesDescriptor that is sent is cut down to that.
	Metadata string `json:"metadata,omitzero"`
	// EntityID is read from that. Where it is sent, it chooses among several.
	EntityID string `json:"entity_id,omitzero"`
	// ConsumerURLs, with any LogoutURL and Certificate in PEM, stand in for metadata, which is then written from them.
	ConsumerURLs []string `json:"acs_urls,omitzero"`
	LogoutURL    string   `json:"logout_url,omitzero"`
	Certificate  string   `json:"certificate,omitzero"`

	// NameID is the attribute that its NameID is taken from, id for the user's name, or "" or PairwiseID for one that only it knows.
	NameID string `json:"name_id,omitzero"`
	// NameFormat is that of its attributes. It is "", which stands for BasicNames, in a record from before this field.
	NameFormat NameFormat `json:"name_format,omitzero"`
	// IDPInitiated lets a sign-in start here, with no request from it.
	IDPInitiated bool `json:"idp_initiated,omitzero"`
	AllowSHA1    bool `json:"allow_sha1,omitzero"`
}

// PairwiseID is the NameID that differs for each service provider.
const PairwiseID = "pairwise"

// The attributes that have a user's e-mail address, and say whether it is verified.
const (
	EmailAttribute         = "email"
	EmailVerifiedAttribute = "email_verified"
)

// NameFormat says how attributes are named in an assertion.
type NameFormat string

// The formats. BothNames gives an attribute under its own name, and again under its OID if it has one.
const (
	BasicNames NameFormat = "basic"
	URINames   NameFormat = "uri"
	BothNames  NameFormat = "both"
)

func (p ServiceProvider) shown() ServiceProvider { return p }

// Descriptor gives the metadata, with only the endpoints that a response can be posted to or a logout safely sent to.
func (p *ServiceProvider) Descriptor() (*saml.EntityDescriptor, error) {
	d, err := decodeMetadata[saml.EntityDescriptor](p.Metadata)
	if err != nil {
		return nil, invalid("metadata: must be the XML of an EntityDescriptor or an EntitiesDescriptor: %.200v", err)
	}
	d.EntityID = strings.TrimSpace(d.EntityID)
	for i := range d.SPSSODescriptors {
		role := &d.SPSSODescriptors[i]
		role.AssertionConsumerServices = slices.DeleteFunc(role.AssertionConsumerServices, func(e saml.IndexedEndpoint) bool { return e.Binding != saml.HTTPPostBinding })
		role.SingleLogoutServices = slices.DeleteFunc(role.SingleLogoutServices, func(e saml.Endpoint) bool {
			return e.Binding != saml.HTTPRedirectBinding && e.Binding != saml.HTTPPostBinding || weburl.Check("", e.Location, cmp.Or(e.ResponseLocation, e.Location)) != nil
		})
	}
	return d, nil
}

func (p ServiceProvider) settle(name string, listed bool, earlier *ServiceProvider) (s settled[ServiceProvider], err error) {
	if err := cmp.Or(p.Relying.settle(name, listed), p.settleMetadata()); err != nil {
		return s, err
	}
	d, err := p.Descriptor()
	if err != nil {
		return s, err
	}
	var consumers []string
	for i := range d.SPSSODescriptors {
		role := &d.SPSSODescriptors[i]
		for _, endpoint := range role.AssertionConsumerServices {
			consumers = append(consumers, endpoint.Location)
		}
		if err := checkKeys(role); err != nil {
			return s, err
		}
	}
	if d.EntityID == "" || consumers == nil {
		return s, invalid("metadata: needs an entityID, and an SPSSODescriptor with an AssertionConsumerService for the HTTP-POST binding")
	}
	if p.EntityID = d.EntityID; !slices.Contains([]NameFormat{"", BasicNames, URINames, BothNames}, p.NameFormat) {
		return s, invalid("name_format: must be basic, uri or both")
	}
	p.settleNames(d, earlier)
	return settled[ServiceProvider]{stored: p, answer: p, unique: d.EntityID}, weburl.Check("metadata: AssertionConsumerService", consumers...)
}

// settleNames keeps what a registered provider knows its users and their attributes by, unless that is asked to change.
func (p *ServiceProvider) settleNames(d *saml.EntityDescriptor, earlier *ServiceProvider) {
	if earlier != nil {
		p.NameID, p.NameFormat = cmp.Or(p.NameID, earlier.NameID), cmp.Or(p.NameFormat, earlier.NameFormat)
		return
	}
	p.NameFormat = cmp.Or(p.NameFormat, BothNames)
	if wanted := d.SPSSODescriptors[0].NameIDFormats; len(wanted) > 0 && strings.TrimSpace(string(wanted[0])) == string(saml.EmailAddressNameIDFormat) {
		p.NameID = cmp.Or(p.NameID, EmailAttribute)
	}
}
