package server

import (
	"context"
	"errors"
	"slices"
	"time"

	"riskgate/internal/identity/registry"
)

// watchOpenApps warns, each time that they change, of the apps that an account which no administrator made can sign in to.
func (s *Server) watchOpenApps(ctx context.Context) {
	var warned []string
	for seen := [2]int64{-1}; ; {
		if now := [2]int64{s.control.Current().Number, s.desk.Accounts.Tokens.Board.Highest(registry.Changed)}; now != seen {
			open, err := s.openApps(ctx)
			if err == nil && open != nil && !slices.Equal(open, warned) {
				s.log.Warn("anyone who registers or signs in at an upstream provider gets a token for these applications; give each an app with sign_in: policy", "applications", open)
			}
			if err == nil {
				seen, warned = now, open
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(time.Second):
		}
	}
}

// openApps names the apps without sign_in: policy, and the clients and service providers with no app. It names none while only administrators make accounts.
func (s *Server) openApps(ctx context.Context) (open []string, err error) {
	parties, known := s.desk.Parties, s.control.Current().Snapshot.Catalog().Apps
	upstreams, err := parties.Upstreams.List(ctx)
	if err != nil || !s.settings.Registration && len(upstreams) == 0 {
		return nil, err
	}
	clients, clientsErr := parties.Clients.List(ctx)
	providers, providersErr := parties.ServiceProviders.List(ctx)
	for name := range known {
		open = append(open, name)
	}
	for _, c := range clients {
		open = append(open, c.Audience().App)
	}
	for _, p := range providers {
		open = append(open, p.Audience().App)
	}
	open = slices.DeleteFunc(open, func(name string) bool { return known[name] != nil && known[name].SignInByPolicy })
	if len(open) == 0 {
		open = nil
	}
	slices.Sort(open)
	return slices.Compact(open), errors.Join(clientsErr, providersErr)
}
