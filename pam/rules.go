package pam

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"riskgate/internal/adminapi"
	"riskgate/internal/apps"
	"riskgate/internal/audit"
	"riskgate/internal/keys"
	"riskgate/internal/rap"
	"riskgate/internal/records"
	"riskgate/internal/refusal"
	"riskgate/internal/store"
	"riskgate/internal/tokens"
)

const actor = "(activity monitor)"

// cooling is how long after one replica has reacted the others, hearing of the same burst, do not.
const cooling = 5 * time.Second

const demand, tighten = "demand", "tighten"

func (m *Monitor) apply(ctx context.Context, app *apps.App, a adminapi.Activity, own bool) {
	for _, rule := range app.Rules {
		events, of := a.Permits+a.Denials, a.Subject
		switch rule.When {
		case "denials":
			events = a.Denials
		case "permits":
			events = a.Permits
		}
		if rule.Tighten != "" {
			of = a.Resource
		} else if rule.Revoke == "token" {
			of = a.Token
		}
		if events == 0 || !m.bursts.Add(rule, app.Name+"/"+of, events, a.Last) {
			continue
		}
		// A caller who hangs up must not escape it.
		limited, cancel := context.WithTimeout(context.WithoutCancel(ctx), 30*time.Second)
		err := m.react(limited, rule, of, a.Visit, own)
		if cancel(); err != nil {
			m.log.Error("a rule cannot react to a burst; it tries again at the next request", "app", app.Name, "error", err)
			m.bursts.Add(rule, app.Name+"/"+of, rule.Count-1, a.Last)
		}
	}
}

type reaction struct {
	adminapi.Visit
	Rule        string                `json:"rule"`
	Restriction *adminapi.Restriction `json:"restriction,omitempty"`
}

func (m *Monitor) react(ctx context.Context, rule apps.Rule, of string, visit adminapi.Visit, own bool) error {
	id := m.issuer.Sealer.Digest("reaction", visit.App, fmt.Sprint(rule), of)
	done := reaction{Visit: visit, Rule: fmt.Sprintf("%d %s within %s", rule.Count, rule.When, rule.Within)}
	return m.issuer.Board.Update(ctx, func(tx *store.Tx) error {
		if recent, err := m.reacted.Get(ctx, tx.Reader, id); err != nil || recent != nil && !own {
			return err
		}
		err := m.reacted.Put(ctx, tx, records.Key{ID: id, Expires: tx.Time.Add(cooling)}, &struct{}{})
		switch {
		case err != nil:
		case rule.Revoke == "user":
			err = m.users.Revoke(ctx, tx, actor, visit.Subject, done.Rule)
		case rule.Revoke == "token":
			err = m.users.RevokeWithSession(ctx, tx, actor, visit.Token, done.Rule)
		default:
			done.Restriction = &adminapi.Restriction{Kind: demand, On: of, Factor: rule.Demand, Until: tx.Time.Add(rule.For)}
			if rule.Tighten != "" {
				done.Restriction.Kind, done.Restriction.Factor = tighten, rule.Tighten
			}
			err = m.impose(ctx, tx, done.Restriction)
		}
		return errors.Join(err, audit.Write(ctx, m.issuer.Control.Audit, tx, "activity.reacted", actor, done))
	})
}

func keyOf(r *adminapi.Restriction) store.MarkKey {
	return store.MarkKey{Kind: map[string]string{demand: rap.DemandKind, tighten: rap.TightenKind}[r.Kind] + r.On, Name: r.Factor}
}

// impose never shortens a restriction that another rule has made.
func (m *Monitor) impose(ctx context.Context, tx *store.Tx, r *adminapi.Restriction) error {
	key := keyOf(r)
	for _, earlier := range m.issuer.Board.OfKind(key.Kind, tx.Time) {
		if earlier.Name == r.Factor && earlier.Expires.After(r.Until) {
			r.Until = earlier.Expires
		}
	}
	return tx.PutMarks(ctx, store.Mark{MarkKey: key, Value: tx.Advance(), Expires: r.Until})
}

// Restrictions lists those in force.
func (m *Monitor) Restrictions() []adminapi.Restriction {
	all := []adminapi.Restriction{}
	for _, mark := range m.issuer.Board.WithPrefix(time.Now(), rap.DemandKind, rap.TightenKind) {
		kind, on, _ := strings.Cut(mark.Kind, " ")
		all = append(all, adminapi.Restriction{Kind: kind, On: on, Factor: mark.Name, Until: mark.Expires.UTC()})
	}
	return all
}

// Lift ends a restriction early.
func (m *Monitor) Lift(ctx context.Context, by string, r adminapi.Restriction) error {
	for _, held := range m.Restrictions() {
		if held.Kind == r.Kind && held.On == r.On && held.Factor == r.Factor {
			return m.issuer.Board.Update(ctx, func(tx *store.Tx) error {
				if err := keys.CheckActor(ctx, tx, by); err != nil {
					return err
				}
				// The mark stays, at zero, so that every replica hears of it.
				if err := tx.PutMarks(ctx, store.Mark{MarkKey: keyOf(&held), Expires: held.Until.Add(tokens.LongestLife)}); err != nil {
					return err
				}
				return audit.Write(ctx, m.issuer.Control.Audit, tx, "activity.lifted", by, held)
			})
		}
	}
	return refusal.New(refusal.NotFound, "no such restriction is in force")
}
