package registry

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"encoding/xml"
	"io"
	"slices"
	"strings"

	"github.com/crewjam/saml"
	dsig "github.com/russellhaering/goxmldsig"

	"riskgate/internal/web/weburl"
)

func decodeMetadata[T any](text string) (*T, error) {
	decoder, into := xml.NewDecoder(strings.NewReader(text)), new(T)
	// It came as a string of JSON, so it is UTF-8 whatever it declares.
	decoder.CharsetReader = func(_ string, text io.Reader) (io.Reader, error) { return text, nil }
	return into, decoder.Decode(into)
}

// SelectEntity gives the metadata of one service provider in an EntitiesDescriptor: the one with an id, or else the only one. It gives any other text as it is.
func SelectEntity(metadata, entityID string) (string, error) {
	group, err := decodeMetadata[saml.EntitiesDescriptor](metadata)
	if err != nil {
		return metadata, nil //nolint:nilerr // Descriptor says what is wrong with it, if anything is.
	}
	found := slices.DeleteFunc(entitiesIn(group), func(d saml.EntityDescriptor) bool {
		return len(d.SPSSODescriptors) == 0 || entityID != "" && strings.TrimSpace(d.EntityID) != entityID
	})
	if len(found) != 1 {
		return "", invalid("metadata: the EntitiesDescriptor has %d service providers that fit; name just one by entity_id (--entity-id)", len(found))
	}
	text, err := xml.Marshal(found[0])
	return string(text), err
}

func entitiesIn(group *saml.EntitiesDescriptor) []saml.EntityDescriptor {
	all := group.EntityDescriptors
	for i := range group.EntitiesDescriptors {
		all = append(all, entitiesIn(&group.EntitiesDescriptors[i])...)
	}
	return all
}

// settleMetadata leaves one EntityDescriptor in Metadata.
func (p *ServiceProvider) settleMetadata() (err error) {
	described := p.ConsumerURLs != nil || p.LogoutURL+p.Certificate != ""
	switch {
	case p.Metadata != "" && described:
		return invalid("give either metadata, or acs_urls with any logout_url and certificate")
	case p.Metadata != "":
		p.Metadata, err = SelectEntity(p.Metadata, p.EntityID)
		return err
	case p.EntityID == "" || p.ConsumerURLs == nil:
		return invalid("give metadata, or else entity_id and acs_urls (--entity-id and --acs-url)")
	}
	role := saml.SPSSODescriptor{}
	role.ProtocolSupportEnumeration = "urn:oasis:names:tc:SAML:2.0:protocol"
	for i, address := range p.ConsumerURLs {
		role.AssertionConsumerServices = append(role.AssertionConsumerServices, saml.IndexedEndpoint{Binding: saml.HTTPPostBinding, Location: address, Index: i})
	}
	if p.LogoutURL != "" {
		if err := weburl.Check("logout_url", p.LogoutURL); err != nil {
			return err
		}
		role.SingleLogoutServices = []saml.Endpoint{{Binding: saml.HTTPRedirectBinding, Location: p.LogoutURL}}
	}
	if p.Certificate != "" {
		block, _ := pem.Decode([]byte(p.Certificate))
		if block == nil || block.Type != "CERTIFICATE" {
			return invalid("certificate: must be a certificate in PEM")
		}
		key := saml.KeyDescriptor{Use: "signing"}
		key.KeyInfo.X509Data.X509Certificates = []saml.X509Certificate{{Data: base64.StdEncoding.EncodeToString(block.Bytes)}}
		role.KeyDescriptors = []saml.KeyDescriptor{key}
	}
	text, err := xml.Marshal(saml.EntityDescriptor{EntityID: p.EntityID, SPSSODescriptors: []saml.SPSSODescriptor{role}})
	p.Metadata, p.ConsumerURLs, p.LogoutURL, p.Certificate = string(text), nil, "", ""
	return err
}

// checkKeys reads each certificate, and encrypts an empty assertion as a sign-in would.
func checkKeys(role *saml.SPSSODescriptor) error {
	for _, key := range role.KeyDescriptors {
		for _, certificate := range key.KeyInfo.X509Data.X509Certificates {
			der, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(certificate.Data), ""))
			if err == nil {
				_, err = x509.ParseCertificate(der)
			}
			if err != nil {
				return invalid("metadata: a certificate cannot be read: %.200v", err)
			}
		}
	}
	signer, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return err
	}
	idp := &saml.IdentityProvider{Signer: signer, Certificate: &x509.Certificate{PublicKey: signer.Public()}, SignatureMethod: dsig.ECDSASHA256SignatureMethod}
	if err := (&saml.IdpAuthnRequest{IDP: idp, SPSSODescriptor: role, Assertion: &saml.Assertion{ID: "trial"}}).MakeAssertionEl(); err != nil {
		return UnusableKey(err)
	}
	return nil
}

// UnusableKey is the refusal for a service provider that no assertion can be encrypted for.
func UnusableKey(cause error) error {
	return invalid("the service provider's key for encryption cannot be used (%.200v); give it an RSA certificate, or mark the key use=\"signing\"", cause)
}
