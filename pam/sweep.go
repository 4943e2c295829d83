package pam

import (
	"context"
	"time"

	"riskgate/internal/catalog/apps"
	"riskgate/internal/control/grants"
	"riskgate/internal/control/pcm"
	"riskgate/internal/identity/revalidation"
)

// sweep ends the live grants that rest on a Resource Access Policy that has since changed, or whose user was revoked.
func (m *Monitor) sweep(ctx context.Context) error {
	state, err := m.store.State(ctx)
	if err != nil || state.Epoch == m.swept {
		return err
	}
	version, err := m.issuer.Control.Latest(ctx)
	if err != nil {
		return err
	}
	for before := ""; ; {
		live, err := m.grants.List(ctx, before, 1000, false)
		if err != nil {
			return err
		}
		if len(live) == 0 {
			// A grant that was decided just before a change may be stored just after it, so each change is swept for a while.
			if m.seen == state.Epoch && time.Since(m.seenAt) > time.Minute {
				m.swept = state.Epoch
			} else if m.seen != state.Epoch {
				m.seen, m.seenAt = state.Epoch, time.Now()
			}
			return nil
		}
		var ended []grants.Ending
		for _, g := range live {
			switch before = g.ID; {
			case !g.Active:
			case m.lastChanged(version, revalidation.Resource{Type: g.Resource.Type, ID: g.Resource.ID}) > g.Revision:
				ended = append(ended, grants.Ending{ID: g.ID, Reason: "the resource's policy has changed"})
			case g.Subject.Type == "user" && m.issuer.UserRevokedSince(g.Subject.ID, g.Issued):
				ended = append(ended, grants.Ending{ID: g.ID, Reason: "the user was revoked"})
			}
		}
		if err := m.grants.End(ctx, actor, ended); err != nil {
			return err
		}
	}
}

// GrantHolds reports whether a grant is neither expired nor revoked.
func (m *Monitor) GrantHolds(ctx context.Context, id string) bool {
	status, err := m.grants.Get(ctx, id)
	return err == nil && status.Active
}

// GrantHoldsFor also reports false where the policy of the grant's resource has changed since, so that it would be swept.
func (m *Monitor) GrantHoldsFor(ctx context.Context, id string, version *pcm.Version, resource revalidation.Resource) bool {
	status, err := m.grants.Get(ctx, id)
	return err == nil && status.Active && m.lastChanged(version, resource) <= status.Revision
}

// lastChanged gives the last revision that changed a resource's policy.
func (m *Monitor) lastChanged(version *pcm.Version, resource revalidation.Resource) int64 {
	return revalidation.Of(m.issuer.Board, version, &apps.App{}, "", resource, time.Now()).Revision
}
