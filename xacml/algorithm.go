package xacml

import (
	"fmt"
	"slices"
	"strings"

	"riskgate/internal/text/suggest"
)

// Algorithm is a way to combine rules or policies (appendix C). Children are
// always taken in document order, so each "ordered-" algorithm is its plain one.
type Algorithm string

// The combining algorithms.
const (
	DenyOverrides     Algorithm = "deny-overrides"
	PermitOverrides   Algorithm = "permit-overrides"
	DenyUnlessPermit  Algorithm = "deny-unless-permit"
	PermitUnlessDeny  Algorithm = "permit-unless-deny"
	FirstApplicable   Algorithm = "first-applicable"
	OnlyOneApplicable Algorithm = "only-one-applicable"
	// OnPermitApplySecond, of the Additional Combining Algorithms Profile, gives the
	// second child's result if the first permits, and else the third's, if there is one.
	OnPermitApplySecond Algorithm = "on-permit-apply-second"
	// The algorithms of XACML 1.x and 2.0 treat Indeterminate in their own way.
	LegacyDenyOverrides   Algorithm = "legacy-deny-overrides"
	LegacyPermitOverrides Algorithm = "legacy-permit-overrides"
)

var algorithms = []struct {
	version, name string
	algorithm     Algorithm
}{
	{"3.0", "deny-overrides", DenyOverrides},
	{"3.0", "ordered-deny-overrides", DenyOverrides},
	{"3.0", "permit-overrides", PermitOverrides},
	{"3.0", "ordered-permit-overrides", PermitOverrides},
	{"3.0", "deny-unless-permit", DenyUnlessPermit},
	{"3.0", "permit-unless-deny", PermitUnlessDeny},
	{"1.0", "first-applicable", FirstApplicable},
	{"1.0", "only-one-applicable", OnlyOneApplicable},
	{"1.0", "deny-overrides", LegacyDenyOverrides},
	{"1.1", "ordered-deny-overrides", LegacyDenyOverrides},
	{"1.0", "permit-overrides", LegacyPermitOverrides},
	{"1.1", "ordered-permit-overrides", LegacyPermitOverrides},
	{"3.0", "on-permit-apply-second", OnPermitApplySecond},
}

func (a Algorithm) combinesRules() bool { return a != OnlyOneApplicable && a != OnPermitApplySecond }

// CheckChildren refuses a number of children that an algorithm cannot combine. Its error goes on from the algorithm's name.
func (a Algorithm) CheckChildren(count int) error {
	if a == OnPermitApplySecond && (count < 2 || count > 3) {
		return fmt.Errorf("combines two or three policies, not %d", count)
	}
	return nil
}

// Combiner is one identifier of an algorithm.
type Combiner struct {
	ID        string
	Algorithm Algorithm
}

// Combiners lists the identifiers that a PolicySet, or else a Policy, may name. An algorithm's usual one comes first.
func Combiners(ofSet bool) (all []Combiner) {
	kind := "rule"
	if ofSet {
		kind = "policy"
	}
	for _, a := range algorithms {
		if ofSet || a.algorithm.combinesRules() {
			all = append(all, Combiner{urn + a.version + ":" + kind + "-combining-algorithm:" + a.name, a.algorithm})
		}
	}
	return all
}

// ParseAlgorithm reads a policy-combining algorithm, given by its identifier or
// by the last part of its XACML 3.0 one.
func ParseAlgorithm(text string) (Algorithm, error) {
	if strings.HasSuffix(text, string(OnPermitApplySecond)) {
		return "", fmt.Errorf("%s cannot combine the root policies; use it in a policy set", OnPermitApplySecond)
	}
	var names []string
	for _, a := range algorithms {
		if text == a.name || text == string(a.algorithm) {
			return a.algorithm, nil
		}
		names = append(names, a.name)
	}
	if algorithm, _ := algorithmByID("policy", text); algorithm != "" {
		return algorithm, nil
	}
	return "", fmt.Errorf("unknown combining algorithm %q; use one of %s", text, strings.Join(names[:8], ", "))
}

// algorithmByID finds an algorithm that combines children of a kind, "rule" or
// "policy". Where there is none, it gives a hint for the message instead.
func algorithmByID(kind, id string) (algorithm Algorithm, hint string) {
	known := combinersByKind[kind]
	if at := slices.IndexFunc(known, func(c Combiner) bool { return c.ID == id }); at >= 0 {
		return known[at].Algorithm, ""
	}
	var ids []string
	for _, c := range known {
		if strings.HasSuffix(":"+id, c.ID[strings.LastIndexByte(c.ID, ':'):]) {
			return "", "; did you mean " + c.ID + "?"
		}
		ids = append(ids, c.ID)
	}
	return "", suggest.Hint(id, ids)
}

var combinersByKind = map[string][]Combiner{"rule": Combiners(false), "policy": Combiners(true)}
