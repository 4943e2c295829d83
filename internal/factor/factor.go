// Package factor is the ways in which a user proves who they are: the interface,
// and the password and TOTP behind it. A factor stores nothing itself.
package factor

import (
	"context"
	"errors"
)

// The names of the factors, as in the catalog's requires.
const (
	Password = "password"
	TOTP     = "totp"
)

// Known lists the factors that a catalog may require.
func Known() []string { return []string{Password, TOTP} }

// Factor is one way of proof.
type Factor interface {
	// Offer begins an enrolment.
	Offer(user string) (Offer, error)
	// Enrol completes it. Held is the offer's.
	Enrol(ctx context.Context, c Claim) (Enrolled, error)
	// Verify checks a proof, and gives what is to be held from then on.
	Verify(ctx context.Context, c Claim) (held []byte, err error)
}

// Claim is a proof, and what it is checked against.
type Claim struct {
	User  string
	Held  []byte
	Proof string
}

// Offer is what a user needs in order to enrol.
type Offer struct {
	Held []byte `json:"-"`
	// Secret, URI and QR, a PNG image, are three forms of a TOTP key.
	Secret string `json:"secret,omitempty"`
	URI    string `json:"uri,omitempty"`
	QR     []byte `json:"qr_png,omitempty"`
}

// Enrolled is a new credential.
type Enrolled struct {
	Held []byte `json:"-"`
	// RecoveryCodes are shown this once.
	RecoveryCodes []string `json:"recovery_codes,omitempty"`
}

// ErrWrong is Verify's error for a proof that does not hold.
var ErrWrong = errors.New("the proof is wrong")
