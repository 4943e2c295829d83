// Package passkey is the factor "passkey": WebAuthn credentials, of which a user may hold several.
package passkey

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"net/url"
	"slices"
	"time"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/webauthn"

	"riskgate/internal/identity/factor"
	"riskgate/internal/storage/records"
	"riskgate/internal/web/refusal"
)

// challengeTime is how long a page's challenge can be answered.
const challengeTime = 30 * time.Minute

// Factor implements factor.Factor. Its challenges are sealed, so asking for one costs no write.
type Factor struct {
	// party is nil where the service's address cannot have passkeys.
	party      *webauthn.WebAuthn
	sealer     *records.Sealer
	challenges records.Tickets[challenge]
}

type challenge struct {
	Nonce string
	// Browser names the browser that was given it, so that no other can be signed in by its answer.
	Browser string
	Ends    time.Time
}

// New gives the factor of a service at a URL.
func New(publicURL string, sealer *records.Sealer) *Factor {
	f := &Factor{sealer: sealer, challenges: records.TicketsOf[challenge](sealer, "a passkey's challenge")}
	if u, err := url.Parse(publicURL); err == nil {
		f.party, _ = webauthn.New(&webauthn.Config{RPID: u.Hostname(), RPDisplayName: "Riskgate", RPOrigins: []string{u.Scheme + "://" + u.Host}}) // See Usable.
	}
	return f
}

// Usable says why there can be no passkeys, if so.
func (f *Factor) Usable() error {
	if f.party == nil {
		return refusal.New(refusal.Conflict, "passkeys need a host name, and not an IP address, in --public-url; localhost will do")
	}
	return nil
}

// Handle gives the id under which authenticators know a user. It does not reveal the name.
func (f *Factor) Handle(user string) string { return f.sealer.Digest("passkey user", user) }

// holder is a webauthn.User.
type holder struct {
	name, handle string
	keys         Keys
}

func (h holder) WebAuthnID() []byte          { return []byte(h.handle) }
func (h holder) WebAuthnName() string        { return h.name }
func (h holder) WebAuthnDisplayName() string { return h.name }

func (h holder) WebAuthnCredentials() (all []webauthn.Credential) {
	for _, key := range h.keys {
		all = append(all, key.Credential)
	}
	return all
}

func (f *Factor) holder(user string, held []byte) holder {
	return holder{user, f.Handle(user), Read(held)}
}

// Offer implements factor.Factor.
func (f *Factor) Offer(user string) (factor.Offer, error) { return f.OfferBeside(user, nil) }

// OfferBeside is Offer for a user who holds some already. An authenticator that has one of those makes no other, since that would overwrite it.
func (f *Factor) OfferBeside(user string, held []byte) (offer factor.Offer, err error) {
	if err := f.Usable(); err != nil {
		return offer, err
	}
	h := f.holder(user, held)
	if len(h.keys) >= mostKeys {
		return offer, refusal.New(refusal.Conflict, "a user may have %d passkeys; remove one first", mostKeys)
	}
	creation, session, err := f.party.BeginRegistration(h,
		webauthn.WithAuthenticatorSelection(protocol.AuthenticatorSelection{ResidentKey: protocol.ResidentKeyRequirementPreferred, UserVerification: protocol.VerificationPreferred}),
		webauthn.WithExclusions(webauthn.Credentials(h.WebAuthnCredentials()).CredentialDescriptors()))
	if err != nil {
		return offer, err
	}
	if offer.Held, err = json.Marshal(session); err == nil {
		offer.Options, err = json.Marshal(creation.Response)
	}
	return offer, err
}

// Enrol implements factor.Factor. It adds to the earlier passkeys. The proof is the browser's credential as JSON, with any label as one more member.
func (f *Factor) Enrol(_ context.Context, c factor.Claim) (enrolled factor.Enrolled, err error) {
	var session webauthn.SessionData
	if err := cmp.Or(f.Usable(), json.Unmarshal(c.Held, &session)); err != nil {
		return enrolled, err
	}
	made, err := protocol.ParseCredentialCreationResponseBytes([]byte(c.Proof))
	if err != nil {
		return enrolled, refusal.New(refusal.Invalid, "the answer is not a new WebAuthn credential")
	}
	h := f.holder(c.User, c.Earlier)
	credential, err := f.party.CreateCredential(h, session, made)
	if err != nil {
		return enrolled, refusal.New(refusal.Invalid, "the passkey is refused: %.200v", err)
	}
	credential.Attestation = webauthn.CredentialAttestation{} // No maker is preferred, so it is of no further use.
	var named struct{ Label string }
	_ = json.Unmarshal([]byte(c.Proof), &named) // A label is optional.
	keys, err := h.keys.with(Key{Label: named.Label, Added: time.Now(), Credential: *credential})
	return factor.Enrolled{Held: keys.Held()}, err
}

// Ask gives WebAuthn's options for proving one of some passkeys in a browser. With none held, any passkey that verifies its user is asked for.
func (f *Factor) Ask(browser string, held []byte) (json.RawMessage, error) {
	if err := f.Usable(); err != nil {
		return nil, err
	}
	ends := time.Now().Add(challengeTime)
	options := protocol.PublicKeyCredentialRequestOptions{
		Challenge: []byte(f.challenges.Seal(challenge{rand.Text(), browser, ends}, ends)), RelyingPartyID: f.party.Config.RPID, UserVerification: protocol.VerificationRequired,
	}
	for _, key := range Read(held) {
		options.AllowedCredentials, options.UserVerification = append(options.AllowedCredentials, key.Credential.Descriptor()), protocol.VerificationPreferred
	}
	return json.Marshal(options)
}

var errMalformed = refusal.New(refusal.Invalid, "the proof of passkey is not a WebAuthn assertion; a passkey is proved in a browser")

// HandleIn gives the user handle that a proof claims.
func HandleIn(proof string) (string, error) {
	answer, err := protocol.ParseCredentialRequestResponseBytes([]byte(proof))
	if err != nil {
		return "", errMalformed
	}
	return string(answer.Response.UserHandle), nil
}

// Verify implements factor.Factor.
func (f *Factor) Verify(_ context.Context, c factor.Claim) (verified factor.Verified, err error) {
	answer, err := protocol.ParseCredentialRequestResponseBytes([]byte(c.Proof))
	if err != nil || f.party == nil {
		return verified, cmp.Or(f.Usable(), errMalformed)
	}
	answered := answer.Response.CollectedClientData.Challenge
	ticket, _ := base64.RawURLEncoding.DecodeString(answered) // What cannot be decoded does not open.
	asked := f.challenges.Open(string(ticket))
	if asked == nil || asked.Browser != c.Browser {
		return verified, factor.ErrWrong
	}
	h := f.holder(c.User, c.Held)
	used, err := f.party.ValidateLogin(h, webauthn.SessionData{Challenge: answered, UserID: h.WebAuthnID()}, answer)
	if err != nil || used.Authenticator.CloneWarning {
		return verified, factor.ErrWrong
	}
	key := &h.keys[slices.IndexFunc(h.keys, func(key Key) bool { return bytes.Equal(key.Credential.ID, used.ID) })]
	isVerified := key.VerifiesUser() && answer.Response.AuthenticatorData.Flags.HasUserVerified()
	key.Credential.Authenticator = used.Authenticator
	return factor.Verified{Held: h.keys.Held(), Challenge: asked.Nonce, ChallengeEnds: asked.Ends, UserVerified: isVerified}, nil
}
