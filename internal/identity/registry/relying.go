package registry

import (
	"cmp"
	"slices"

	"riskgate/internal/catalog/apps"
	"riskgate/internal/identity/tokens"
	"riskgate/internal/web/refusal"
	"riskgate/internal/web/weburl"
)

// Relying is what a client and a service provider have in common.
type Relying struct {
	Name string `json:"name,omitzero"`
	// App is the catalog's app whose factors a sign-in must prove. By default it is the one of the same name, if there is one.
	App string `json:"app,omitzero"`
	// Attributes are those of the user that the party is told.
	Attributes []string `json:"attributes,omitzero"`
	// Claims tells it further attributes under names of its own. Each key is such a name, and its value an attribute, or id for the user's name.
	Claims map[string]string `json:"claims,omitzero"`
	// IdentityTokenURL, if set, turns on the binding of each assertion to an identity token, and is where that is posted.
	IdentityTokenURL string `json:"identity_token_url,omitzero"`
}

// Audience gives the party's app.
func (r Relying) Audience() tokens.Audience {
	return tokens.Audience{App: cmp.Or(r.App, r.Name), Unlisted: r.App == ""}
}

// Told gives a user's attributes under the names that the party knows them by.
func (r Relying) Told(user string, known map[string][]string) map[string][]string {
	told := map[string][]string{}
	for _, name := range r.Attributes {
		if values, has := known[name]; has {
			told[name] = values
		}
	}
	for claim, attribute := range r.Claims {
		if values, has := known[attribute]; attribute == apps.UserName {
			told[claim] = []string{user}
		} else if has {
			told[claim] = values
		}
	}
	return told
}

// ErrChanged is for a sign-in that was begun under other settings.
var ErrChanged = refusal.New(refusal.Conflict, "the application has been changed since; go back to it and start again")

// reserved are the claims and attributes that the identity provider sets itself.
var reserved = []string{
	"iss", "sub", "aud", "exp", "iat", "nbf", "jti", "azp", "sid", "nonce", "acr", "amr", "auth_time", "at_hash", "c_hash",
	"preferred_username", "uid", "identity_hash", "identity_time", "",
}

func (r *Relying) settle(name string, listed bool) error {
	if r.Name != "" && r.Name != name {
		return invalid("name: is not the one in the path; leave it out")
	}
	// Naming the app means that sign-ins stop, rather than need less, if it leaves the catalog.
	if r.Name = name; listed {
		r.App = cmp.Or(r.App, name)
	}
	for _, attribute := range r.Attributes {
		if slices.Contains(reserved, attribute) {
			return invalid("attributes: %q is a name that the identity provider sets itself", attribute)
		}
	}
	for claim, attribute := range r.Claims {
		// These two have the user's name unless the party needs something else there.
		if slices.Contains(reserved, claim) && claim != "preferred_username" && claim != "uid" || claim == "events" {
			return invalid("claims: %.64q is a name that the identity provider sets itself", claim)
		}
		if attribute == "" {
			return invalid("claims: %.64q must name an attribute", claim)
		}
	}
	if r.IdentityTokenURL == "" {
		return nil
	}
	return weburl.Check("identity_token_url", r.IdentityTokenURL)
}
