// Package factor is the ways in which a user proves who they are: the interface,
// and the password and TOTP behind it. A factor stores nothing itself.
package factor

import (
	"context"
	"crypto/ed25519"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"riskgate/internal/catalog/apps"
	"riskgate/internal/web/problem"
)

// The names of the factors, as in the catalog's requires.
const (
	Password = apps.Password
	TOTP     = apps.TOTP
	Iris     = apps.Iris
	Passkey  = apps.Passkey
	// Typing is a signal and not a secret, so it never counts as the second of two factors.
	Typing = apps.Typing
)

// Secrets lists those that a user enrols and then proves by one text, as an audit cloud needs.
func Secrets() []string { return []string{Password, TOTP, Iris} }

// Explicit gives some factors without typing, which nobody can be sure to prove at will.
func Explicit(names []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == Typing })
}

// Factor is one way of proof.
type Factor interface {
	// Offer begins an enrolment.
	Offer(user string) (Offer, error)
	// Enrol completes it. Held is the offer's.
	Enrol(ctx context.Context, c Claim) (Enrolled, error)
	// Verify checks a proof. Its error is ErrWrong, an Invalid refusal for one that cannot be
	// checked, or an Unavailable or Throttled one where it was not looked at.
	Verify(ctx context.Context, c Claim) (Verified, error)
}

// Verified is a proof that holds.
type Verified struct {
	// Held is what is to be held from then on, or nil for a factor that is held Elsewhere.
	Held []byte
	// Assertion is set by a Vouched factor.
	Assertion string
	// Challenge, if set, is what the proof answers. It may be answered once, and only until ChallengeEnds.
	Challenge     string
	ChallengeEnds time.Time
	// UserVerified is set where an authenticator has checked a PIN or a biometric.
	UserVerified bool
}

// Vouched is a factor that counts only with the assertion of a party that has its own key.
type Vouched interface {
	Key() ed25519.PublicKey
}

// Elsewhere is a Vouched factor that is enrolled at that party, so anyone may be asked for it.
type Elsewhere interface {
	// Refer says where a user can fetch an assertion themselves.
	Refer(ctx context.Context, user, signIn string) (problem.Referral, error)
	// Holds asks whether a user has enrolled.
	Holds(ctx context.Context, user string) (bool, error)
}

// Claim is a proof, and what it is checked against.
type Claim struct {
	// SignIn is the id of the session or the token that the proof is for.
	User, SignIn string
	// Earlier is what an enrolment replaces.
	Held, Earlier []byte
	Proof         string
	// Browser names the browser that sent the proof, if one did.
	Browser string
}

// Offer is what a user needs in order to enrol.
type Offer struct {
	Held []byte `json:"-"`
	// Secret, URI and QR, a PNG image, are three forms of a TOTP key.
	Secret string `json:"secret,omitempty"`
	URI    string `json:"uri,omitempty"`
	QR     []byte `json:"qr_png,omitempty"`
	// Options are WebAuthn's for making a passkey.
	Options json.RawMessage `json:"webauthn,omitempty"`
}

// Enrolled is a new credential.
type Enrolled struct {
	Held []byte `json:"-"`
	// RecoveryCodes are shown this once.
	RecoveryCodes []string `json:"recovery_codes,omitempty"`
}

// ErrWrong is Verify's error for a proof that does not hold.
var ErrWrong = errors.New("the proof is wrong")
