package engine

import (
	"regexp"
	"slices"
	"strings"

	"riskgate/internal/text/suggest"
	"riskgate/internal/text/xmltree"
	"riskgate/xacml"
)

// header is what references and the catalog's roots know a file by.
type header struct {
	// id is "" where it cannot be told.
	id      string
	version xacml.Version
	isSet   bool
	// otherXML is set for a document that is certainly no policy, such as another PDP's settings.
	otherXML bool
}

var versionForm = regexp.MustCompile(`^\d+(\.\d+)*$`)

// headerOf reads what it can of a file that does not load, so that a broken version which nothing uses need not stop the folder.
func headerOf(content string, limits xacml.Limits) header {
	if len(content) > limits.PolicyBytes {
		return header{}
	}
	root, err := xmltree.Parse([]byte(content), 2*limits.Depth+8)
	if err != nil {
		return header{}
	}
	if !holdsPolicy(root) {
		return header{otherXML: true}
	}
	id, _ := root.Attr(root.Local + "Id")
	version, _ := root.Attr("Version")
	// Under a misspelled attribute, it could be the latest version of any policy.
	if id, version = strings.TrimSpace(id), strings.TrimSpace(version); id == "" || !versionForm.MatchString(version) {
		return header{}
	}
	return header{id: id, version: xacml.Version(version), isSet: root.Local == "PolicySet"}
}

func holdsPolicy(n *xmltree.Node) bool {
	return suggest.Closest(n.Local, []string{"Policy", "PolicySet"}) != "" || slices.ContainsFunc(n.Elements(), holdsPolicy)
}
