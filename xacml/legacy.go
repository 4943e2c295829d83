package xacml

import "strings"

// XACML 1.0, 1.1 and 2.0 are upgraded as they are read, into the one model.
// Their readers and writers are in the files named legacy_*.go.

const (
	context1, policy1 = urn + "1.0:context", urn + "1.0:policy"
	context2, policy2 = urn + "2.0:context:schema:os", urn + "2.0:policy:schema:os"
)

// version is a version of XACML's XML.
type version struct {
	format Format
	// policy and context are the namespaces of its policies and of its requests.
	policy, context string
}

func (v version) legacy() bool { return v.format != XML }

var versions = map[Format]version{XML: {XML, Namespace, Namespace}, XML2: {XML2, policy2, context2}, XML1: {XML1, policy1, context1}}

// versionOf finds the version that a namespace of policies or requests belongs to.
func versionOf(namespace string) (v version, known bool) {
	switch namespace {
	case Namespace:
		return versions[XML], true
	// Systems built on the last drafts of 2.0 still use their namespaces.
	case policy2, context2, urn + "2.0:policy:schema:cd:04", urn + "2.0:context:schema:cd:04", urn + "2.0:policy:schema:cd", urn + "2.0:context:schema:cd":
		return versions[XML2], true
	case policy1, context1:
		return versions[XML1], true
	}
	return versions[XML], false
}

// finalNamespace gives the namespace of XACML 2.0 requests for that of a draft
// of them, and any other as it is.
func finalNamespace(namespace string) string {
	if strings.HasPrefix(namespace, urn+"2.0:context:schema:cd") {
		return context2
	}
	return namespace
}

// legacyCategories are the fixed categories of XACML 2.0, by their element names.
var legacyCategories = map[string]string{"Subject": AccessSubject, "Resource": Resource, "Action": Action, "Environment": Environment}
