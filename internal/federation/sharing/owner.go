package sharing

import (
	"cmp"
	"path"
	"regexp"
	"strings"

	"riskgate/internal/catalog"
	"riskgate/internal/catalog/layout"
	"riskgate/internal/control/pcm"
	"riskgate/internal/federation/exchange"
	"riskgate/internal/identity/tokens"
	"riskgate/internal/storage/store"
	"riskgate/internal/web/refusal"
	"riskgate/internal/web/rest"
)

// owner is a user, and the place of their files under lib/ and risk/.
type owner struct {
	*tokens.Claims
	// tag ends the id of each of their resources, so that nobody can claim an id that is, or was, another's.
	tag string
}

func (o *owner) cloudFolder() string { return layout.Deployed + cmp.Or(o.Cloud, "@home") + "/" }
func (o *owner) folder() string      { return o.cloudFolder() + o.tag + "/" }

func (s *Service) ownerOf(c *rest.Call) (*owner, error) {
	issuer := s.Accounts.Tokens
	token, err := exchange.Holder(c.Ctx, issuer, rest.Bearer(c.R.Header))
	if err != nil {
		return nil, err
	}
	if token.Cloud != "" && !issuer.Catalog().Clouds[token.Cloud].Listed {
		return nil, refusal.New(refusal.Forbidden, "the catalog does not list the cloud %s", token.Cloud)
	}
	return &owner{token, store.Digest(issuer.Sealer.Digest("owner", token.Subject))[:20]}, nil
}

// place is where one deployment is kept.
type place struct {
	name         string
	entity       catalog.Name
	policy, risk string
}

func (o *owner) place(resourceType, name string) place {
	file := o.folder() + resourceType + "/" + name + ".xml"
	return place{name, catalog.Name{Kind: catalog.Resource, Type: resourceType, ID: name + "-" + o.tag}, "lib/" + file, "risk/" + file}
}

// inALFA gives the place with the policy in an ALFA file, or else in an XML one.
func (p place) inALFA(is bool) place {
	if p.policy = strings.TrimSuffix(p.policy, path.Ext(p.policy)); is {
		p.policy += ".alfa"
	} else {
		p.policy += ".xml"
	}
	return p
}

// asIn gives the place with the policy in whichever file a version has.
func (p place) asIn(v *pcm.Version) place { return p.inALFA(v.Hash(p.inALFA(true).policy) != "") }

// ValidName is the form of a deployment's name and type.
var ValidName = regexp.MustCompile(`^[a-z0-9][a-z0-9_-]{0,63}$`)

func (s *Service) placeOf(c *rest.Call) (*owner, place, error) {
	o, err := s.ownerOf(c)
	if err != nil {
		return nil, place{}, err
	}
	if !ValidName.MatchString(c.Step(3)) || !ValidName.MatchString(c.Step(4)) {
		return nil, place{}, refusal.New(refusal.Invalid, "a type and a name must each be 1 to 64 small letters, digits, _ and -")
	}
	return o, o.place(c.Step(3), c.Step(4)), c.Query().Err
}

func (p place) read(v *pcm.Version) Deployment {
	p = p.asIn(v)
	entity, _ := v.Snapshot.Catalog().Named(p.entity)
	return Deployment{p.entity.Type, p.name, p.entity.ID, v.Held(p.policy), v.Held(p.risk), &entity.Shared}
}
