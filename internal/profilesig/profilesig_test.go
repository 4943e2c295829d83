package profilesig

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cloudflare/circl/sign/bls"

	"riskgate/internal/testkit"
)

func signed(t *testing.T, now time.Time) *Private {
	p, err := Setup(now, time.Hour)
	testkit.Must(t, err)
	for range 10 {
		testkit.Must(t, p.Sign("the same value"))
	}
	return p
}

func TestOnlyTheProofAsItWasMadeHolds(t *testing.T) {
	now := time.Now()
	p, other := signed(t, now), signed(t, now)
	claim := Claim{"device", "challenge", "client", []int{0, 2, 4, 5, 9}, 0.5}
	eval := func(by *Private, features ...int) Proof {
		c := claim
		c.Features = features
		proof, err := by.Eval(c)
		testkit.Must(t, err)
		return proof
	}
	testkit.Must(t, p.Verify(eval(p, claim.Features...), p.Needed(), now))
	if bytes.Equal(p.Commitments[0], p.Commitments[1]) {
		t.Error("a commitment shows that two values are the same")
	}
	for name, c := range map[string]struct {
		alter func(*Proof, *Public)
		want  string
	}{
		"another challenge":  {func(p *Proof, _ *Public) { p.Challenge += "x" }, "signature"},
		"another client":     {func(p *Proof, _ *Public) { p.Client += "x" }, "signature"},
		"another device":     {func(p *Proof, _ *Public) { p.Device += "x" }, "signature"},
		"another distance":   {func(p *Proof, _ *Public) { p.Distance = 0 }, "signature"},
		"another subset":     {func(p *Proof, _ *Public) { p.Features = []int{1, 2, 4, 5, 9} }, "signature"},
		"a flipped bit":      {func(p *Proof, _ *Public) { p.Signature[40] ^= 1 }, "signature"},
		"no signature":       {func(p *Proof, _ *Public) { p.Signature = nil }, "signature"},
		"the identity":       {func(p *Proof, _ *Public) { p.Signature = append([]byte{0xc0}, make([]byte, 47)...) }, "signature"},
		"another key":        {func(p *Proof, _ *Public) { *p = eval(other, claim.Features...) }, "signature"},
		"another commitment": {func(_ *Proof, p *Public) { p.Commitments = slices.Concat(other.Commitments[:1], p.Commitments[1:]) }, "signature"},
		"a longer validity":  {func(_ *Proof, p *Public) { p.Until++ }, "signature"},
		"no challenge": {func(proof *Proof, _ *Public) {
			proof.Signature, _ = bls.Aggregate(group{}, p.Signatures[:5])
			proof.Features = []int{0, 1, 2, 3, 4}
		}, "signature"},
		"an empty subset":    {func(proof *Proof, _ *Public) { *proof = eval(p) }, "needs 5"},
		"too few":            {func(proof *Proof, _ *Public) { *proof = eval(p, 0, 1, 2, 3) }, "needs 5"},
		"one five times":     {func(proof *Proof, _ *Public) { *proof = eval(p, 1, 1, 1, 1, 1) }, "once each"},
		"one that is not":    {func(p *Proof, _ *Public) { p.Features = []int{0, 1, 2, 3, 10} }, "the profile's"},
		"a negative one":     {func(p *Proof, _ *Public) { p.Features = []int{-1, 1, 2, 3, 4} }, "the profile's"},
		"the identity's key": {func(_ *Proof, p *Public) { p.Key = append([]byte{0xc0}, make([]byte, 95)...) }, "identity"},
		"half a key":         {func(_ *Proof, p *Public) { p.Key = p.Key[:48] }, "G2"},
		"no key":             {func(_ *Proof, p *Public) { p.Key = nil }, "G2"},
	} {
		proof, public := eval(p, claim.Features...), p.Public
		c.alter(&proof, &public)
		if err := public.Verify(proof, public.Needed(), now); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	for _, at := range []time.Time{now.Add(time.Hour), now.Add(-time.Hour)} {
		if err := p.Verify(eval(p, claim.Features...), p.Needed(), at); err == nil || !strings.Contains(err.Error(), "expired") {
			t.Errorf("at %v: got %v", at, err)
		}
	}
}

func FuzzVerify(f *testing.F) {
	p, _ := Setup(time.Now(), time.Hour)
	for range fewestFeatures {
		_ = p.Sign("")
	}
	f.Add(p.Key, p.Signatures[0])
	f.Add([]byte{0x40}, []byte{0x40})
	f.Add(append([]byte{0x40}, make([]byte, 95)...), append([]byte{0x40}, make([]byte, 47)...))
	f.Add(p.Key, append([]byte{0x40}, make([]byte, 47)...))
	f.Add(make([]byte, 96), make([]byte, 48))
	f.Add(p.Key, make([]byte, 48))
	f.Fuzz(func(t *testing.T, key, signature []byte) {
		public := p.Public
		if public.Key = key; public.Verify(Proof{Claim{Challenge: "never signed"}, signature}, 0, time.Now()) == nil {
			t.Error("a proof holds that nobody made")
		}
	})
}
