package tokens_test

import (
	"testing"
	"time"

	"riskgate/internal/identity/factor"
	"riskgate/internal/identity/tokens"
	"riskgate/internal/storage/store"
	"riskgate/internal/testkit"
	"riskgate/internal/testkit/inprocess"
)

func grant() tokens.Grant {
	return tokens.Grant{
		Lineage:  tokens.Lineage{ID: "t1", Subject: "ana", Client: "web"},
		Audience: tokens.Audience{App: "wiki", Unlisted: true},
		Proved:   factor.Proved{factor.Password: {At: time.Now()}},
	}
}

func issue(t *testing.T, issuer *tokens.Issuer) string {
	t.Helper()
	var claims *tokens.Claims
	testkit.Must(t, issuer.Board.Update(t.Context(), func(tx *store.Tx) (err error) {
		claims, err = issuer.Issue(t.Context(), tx, grant())
		return err
	}))
	response, err := issuer.Sign(t.Context(), claims)
	testkit.Must(t, err)
	return response.AccessToken
}

func TestOnlyAnUnexpiredTokenOfThisIssuerPasses(t *testing.T) {
	issuer, other := inprocess.Open(t).Issuer, inprocess.Open(t).Issuer
	token := issue(t, issuer)
	if claims, err := issuer.Check(t.Context(), token, time.Now()); err != nil || claims.Subject != "ana" || claims.App != "wiki" {
		t.Fatalf("got %+v, %v", claims, err)
	}
	if _, err := issuer.Check(t.Context(), token, time.Now().Add(2*time.Minute)); err == nil {
		t.Error("an expired token passes")
	}
	if _, err := issuer.Check(t.Context(), issue(t, other), time.Now()); err == nil {
		t.Error("another issuer's token passes")
	}
}

func TestARevocationEndsOnlyWhatItNames(t *testing.T) {
	for by, name := range map[tokens.By]string{tokens.ByToken: "t1", tokens.ByUser: "ana", tokens.ByApp: "wiki", tokens.ByClient: "web"} {
		issuer := inprocess.Open(t).Issuer
		token := issue(t, issuer)
		for _, revoked := range []string{"another", name} {
			testkit.Must(t, issuer.Board.Update(t.Context(), func(tx *store.Tx) error {
				return issuer.Revoke(t.Context(), tx, "(test)", tokens.Revocation{By: by, Name: revoked})
			}))
			if _, err := issuer.Check(t.Context(), token, time.Now()); (err != nil) != (revoked == name) {
				t.Errorf("after the revocation of %s %s: %v", by, revoked, err)
			}
		}
	}
}

func TestAnOldRefreshTokenEndsItsFamily(t *testing.T) {
	issuer, g := inprocess.Open(t).Issuer, grant()
	g.ID, g.Family = "", tokens.NewID()
	var first string
	testkit.Must(t, issuer.Board.Update(t.Context(), func(tx *store.Tx) (err error) {
		first, err = issuer.BeginFamily(t.Context(), tx, g, tx.Time)
		return err
	}))
	refresh := func(token, client string) (string, error) {
		_, next, err := issuer.Refresh(t.Context(), token, client, func(*store.Tx, *tokens.Grant) error { return nil })
		return next, err
	}
	if _, err := refresh(first, "another"); err == nil {
		t.Error("another client can refresh")
	}
	second, err := refresh(first, "web")
	testkit.Must(t, err)
	_, err = refresh(first, "web") // This is within the grace.
	testkit.Must(t, err)
	third, err := refresh(second, "web")
	testkit.Must(t, err)
	for _, token := range []string{first, third} {
		if _, err := refresh(token, "web"); err == nil {
			t.Error("a token of a copied family still refreshes")
		}
	}
}
