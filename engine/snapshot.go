package engine

import (
	"maps"
	"slices"
	"sync"

	"riskgate/engine/internal/lint"
	"riskgate/internal/catalog"
	"riskgate/rego"
	"riskgate/riskmetrics"
	"riskgate/xacml"
)

// Snapshot is one version of the policy folder, ready to decide.
type Snapshot struct {
	*shared

	contents
	alfa alfaFolder
	// files are the policies in XML and in ALFA, in path order, but for the twins in ALFA. ids has those too.
	files []*document
	ids   *policyIDs
	// twins has each ALFA policy that an XML file with the same id stands in for, and that file.
	twins map[*document]*document
	// documents are those of the files that are in force: all, unless the catalog names the roots.
	documents []*document
	// roots are those that the root program combines, in order.
	roots []*document
	// asked is what the policies ask for, but for those that users have deployed.
	asked lint.Asked
	// askedAlike is set where no attribute is asked for under two data types.
	askedAlike   bool
	strict       bool
	riskPolicies map[string]*riskmetrics.Policy
	root         *rego.Program
	catalog      *catalog.Catalog
	// owned holds the owners' policies, by path.
	owned map[string]ownedPolicy

	// actions gives the action ids that the policies name, but for the owners'.
	actions         func() []string
	usesLegacyXPath func() bool
	// namedIDs gives, by catalog.Kind, the ids that policies can tell from any other.
	// It gives nil where they can tell all apart.
	namedIDs [2]func() map[string]bool
}

// isOwners reports whether a document is a resource's own policy. No reference or root
// reaches one, or an owner could take that over by giving their policy its id.
func (s *Snapshot) isOwners(d *document) bool {
	_, isOwned := s.owned[d.Path]
	return isOwned || d.deployed
}

// withID gives the files that have an id, in path order.
func (s *Snapshot) withID(id string) []*document {
	all := s.ids.with(id)
	if len(s.twins) == 0 {
		return all
	}
	return slices.DeleteFunc(slices.Clone(all), func(d *document) bool { return s.twins[d] != nil })
}

// ownedPolicy is a policy that joins the roots for its own resources alone.
type ownedPolicy struct {
	program *rego.Program
	actions []string
}

// prepareSurveys puts off until the first search what only searches need.
func (s *Snapshot) prepareSurveys() {
	s.actions = sync.OnceValue(func() []string {
		all := map[string]bool{}
		for _, d := range s.documents {
			if _, isOwned := s.owned[d.Path]; !isOwned {
				for _, action := range d.actions {
					all[action] = true
				}
			}
		}
		if baseline := s.riskPolicies[s.catalog.Baseline]; baseline != nil {
			for _, action := range baseline.Actions() {
				all[action] = true
			}
		}
		return slices.Sorted(maps.Keys(all))
	})
	s.usesLegacyXPath = sync.OnceValue(func() bool {
		return slices.ContainsFunc(s.documents, func(d *document) bool { return d.legacyXPath })
	})
	for kind := range s.namedIDs {
		s.namedIDs[kind] = sync.OnceValue(func() map[string]bool {
			named := map[string]bool{}
			for _, d := range s.documents {
				if d.ids[kind].otherwise {
					return nil
				}
				for _, id := range d.ids[kind].named {
					named[id] = true
				}
			}
			return named
		})
	}
}

// Limits gives the limits in force.
func (s *Snapshot) Limits() xacml.Limits { return s.options.Limits }

// Catalog is for the rest of Riskgate. Its type is internal, and no promise to other programs.
func (s *Snapshot) Catalog() *catalog.Catalog { return s.catalog }

// Policies gives the number of policy files in force. Each top-level policy of an ALFA file counts as one.
func (s *Snapshot) Policies() int { return len(s.documents) }

// HasWebhook reports whether any risk policy has a webhook as the metric with an id.
func (s *Snapshot) HasWebhook(metric string) bool {
	return slices.ContainsFunc(s.risks, func(d *document) bool { return slices.Contains(d.risk.Webhooks(), metric) })
}

// Parsed gives the policy of each file in force, in path order. They must not be changed.
func (s *Snapshot) Parsed() []*xacml.Policy {
	policies := make([]*xacml.Policy, len(s.documents))
	for i, d := range s.documents {
		policies[i] = d.policy
	}
	return policies
}

// Reached gives the root policies in the order in which they are combined, and the other
// top-level policies that those refer to. They must not be changed.
func (s *Snapshot) Reached() (roots, referred []*xacml.Policy) {
	links := newLinker(s)
	reached := links.reachedFrom(s.roots)
	for _, d := range s.roots {
		roots, reached[d] = append(roots, d.policy), false
	}
	for _, d := range s.documents {
		if reached[d] {
			referred = append(referred, d.policy)
		}
	}
	return roots, referred
}

// Translation gives a policy file, by its path or its name in messages, and the Rego of it and all that it refers to.
// The Content of an XML file is empty where it came by AmendInBatches.
func (s *Snapshot) Translation(name string) (file File, listing []byte, found bool) {
	at := slices.IndexFunc(s.documents, func(d *document) bool { return d.Path == name || d.name() == name })
	if at < 0 {
		return file, nil, false
	}
	file, links := s.documents[at].File, newLinker(s)
	programs := make([]*rego.Program, policiesIn(s.documents, file.Path))
	for i := range programs {
		programs[i] = links.link(s.documents[at+i])
	}
	listing, err := programs[0].Listing(programs[1:]...)
	return file, listing, err == nil
}

// Rego gives the root policies, the owners' and all they refer to, as one Rego module.
func (s *Snapshot) Rego() ([]byte, error) {
	var owned []*rego.Program
	for _, path := range slices.Sorted(maps.Keys(s.owned)) {
		owned = append(owned, s.owned[path].program)
	}
	return s.root.Listing(owned...)
}
