package factor

import (
	"maps"
	"slices"
	"time"
)

// Proof says when a factor was proved, and the revision of the policies and the store's epoch at the time.
type Proof struct {
	// At is the zero time where an upstream provider did not say.
	At       time.Time `json:"at,omitzero"`
	Revision int64     `json:"revision"`
	Epoch    int64     `json:"epoch"`
	// ByDevice is set where an enrolled device stands in for the password.
	ByDevice bool `json:"by_device,omitzero"`
	// ByPasskey is set where a passkey that verified its user does so.
	ByPasskey bool `json:"by_passkey,omitzero"`
	// Assertion is that of a Vouched factor.
	Assertion string `json:"assertion,omitempty"`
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
	return p.where(func(name string) bool { return !p[name].At.Before(t) })
}

// Bar says by number, not by clock, which proofs are too old.
type Bar struct {
	// Revision is the earliest that any proof may be from.
	Revision int64 `json:"r,omitzero"`
	// Epochs has the earliest for some factors.
	Epochs map[string]int64 `json:"e,omitempty"`
}

// Raise gives the bar with an epoch for one more factor.
func (b Bar) Raise(name string, epoch int64) Bar {
	epochs := map[string]int64{}
	maps.Copy(epochs, b.Epochs)
	epochs[name] = max(epochs[name], epoch)
	return Bar{b.Revision, epochs}
}

// Clears reports whether a factor is proved, and late enough.
func (p Proved) Clears(name string, bar Bar) bool {
	proof, proved := p[name]
	return proved && proof.Revision >= bar.Revision && proof.Epoch >= bar.Epochs[name]
}

// Clearing gives those that clear a bar.
func (p Proved) Clearing(bar Bar) Proved {
	return p.where(func(name string) bool { return p.Clears(name, bar) })
}

func (p Proved) where(keep func(name string) bool) Proved {
	kept := Proved{}
	for name, proof := range p {
		if keep(name) {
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
	// A passkey renews the proof of a password that was typed, and does not hide that it was.
	if earlier, had := p[Password]; had && all[Password].ByPasskey {
		renewed := all[Password]
		renewed.ByPasskey, renewed.ByDevice = earlier.ByPasskey, earlier.ByDevice
		all[Password] = renewed
	}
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
func (p Proved) Methods() (methods []string) {
	names := p.Names()
	for _, name := range names {
		switch {
		case p[name].ByDevice && name != Typing:
			name = "swk"
		case p[name].ByPasskey:
			name = "uv"
		case name == Password:
			name = "pwd"
		case name == TOTP:
			name = "otp"
		}
		methods = append(methods, name)
	}
	if len(Explicit(names)) > 1 {
		methods = append(methods, "mfa")
	}
	return methods
}
