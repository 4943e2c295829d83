package tokens

import (
	"slices"
	"time"

	"riskgate/internal/assertion"
	"riskgate/internal/factor"
)

// Standing gives the proofs that count now, and when the first of them stops, or the zero time. A factor with a party
// of its own counts only with that party's word about the same subject, in this token or its session.
func (i *Issuer) Standing(l *Lineage, proved factor.Proved, now time.Time) (standing factor.Proved, until time.Time) {
	standing = factor.Proved{}
	for name, proof := range proved {
		if key := i.Vouchers[name]; key != nil {
			a := assertion.Read(key, proof.Assertion, name, l.Subject, l.ID, l.Session)
			if a == nil || a.Until <= now.Unix() {
				continue
			}
			if until.IsZero() || a.Until < until.Unix() {
				until = time.Unix(a.Until, 0)
			}
		}
		standing[name] = proof
	}
	return standing, until
}

// vouchedFor is steps 15 and 16 of the paper: all that a token claims must have every party's word, for as long as it lives.
func (i *Issuer) vouchedFor(c *Claims) bool {
	standing, until := i.Standing(&c.Lineage, c.Proved, time.Time{})
	names := standing.Names()
	return len(standing) == len(c.Proved) && (until.IsZero() || c.Expires <= until.Unix()) && c.ACR == ACR(names) && slices.Equal(c.Methods, factor.Methods(names))
}
