// Package factor is the ways in which a user proves who they are: the interface,
// and the password and TOTP behind it. A factor stores nothing itself.
package factor

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"
)

// The names of the factors, as in the catalog's requires.
const (
	Password = "password"
	TOTP     = "totp"
)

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

// Proof says when a factor was proved, and which revision of the policies was then in force.
type Proof struct {
	// At is the zero time where an upstream provider did not say.
	At       time.Time `json:"at,omitzero"`
	Revision int64     `json:"revision"`
}

// Proved is the factors of a sign-in.
type Proved map[string]Proof

// Names gives the factors in order.
func (p Proved) Names() []string { return Sorted(slices.Collect(maps.Keys(p))) }

// Sorted gives each factor once, the password first.
func Sorted(lists ...[]string) []string {
	all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(lists...))))
	if at := slices.Index(all, Password); at > 0 {
		all = slices.Insert(slices.Delete(all, at, at+1), 0, Password)
	}
	return all
}

// Since gives those that were proved at or after a time.
func (p Proved) Since(t time.Time) Proved {
	return p.where(func(proof Proof) bool { return !proof.At.Before(t) })
}

func (p Proved) where(keep func(Proof) bool) Proved {
	kept := Proved{}
	for name, proof := range p {
		if keep(proof) {
			kept[name] = proof
		}
	}
	return kept
}

// With gives these and some later proofs.
func (p Proved) With(later Proved) Proved {
	all := Proved{}
	maps.Copy(all, p)
	maps.Copy(all, later)
	return all
}

// Lacks gives those of some factors that are not proved.
func (p Proved) Lacks(needed []string) []string {
	return slices.DeleteFunc(Sorted(needed), func(name string) bool { _, proved := p[name]; return proved })
}

// Oldest gives the earliest time and the earliest revision.
func (p Proved) Oldest() (oldest Proof) {
	for i, name := range p.Names() {
		if proof := p[name]; i == 0 || proof.At.Before(oldest.At) {
			oldest.At = proof.At
		}
		if proof := p[name]; i == 0 || proof.Revision < oldest.Revision {
			oldest.Revision = proof.Revision
		}
	}
	return oldest
}

// Methods gives the factors by their names in RFC 8176, for the claim amr.
func Methods(names []string) (methods []string) {
	for _, name := range names {
		switch name {
		case Password:
			name = "pwd"
		case TOTP:
			name = "otp"
		}
		methods = append(methods, name)
	}
	if len(names) > 1 {
		methods = append(methods, "mfa")
	}
	return methods
}
