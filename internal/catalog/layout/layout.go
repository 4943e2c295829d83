// Package layout says what each file of a policy folder is for, by its path.
package layout

import (
	"path"
	"strings"
)

// Role is what a file is for.
type Role uint8

// The roles.
const (
	Ignored Role = iota
	RootPolicy
	LibraryPolicy
	CatalogPart
	CatalogEntry
	RiskPolicy
	Test
	// Misnamed is a file that its author probably expects to be in force.
	Misnamed
)

// Of gives the role of a file. Its path is relative to the folder, with forward slashes.
func Of(file string) Role {
	top, _, nested := strings.Cut(file, "/")
	extension := strings.ToLower(path.Ext(file))
	isYAML := extension == ".yaml" || extension == ".yml"
	switch {
	case nested && top == "tests" && (isYAML || extension == ".xml" || extension == ".json"):
		return Test
	case isYAML && nested && top == "entries":
		return CatalogEntry
	case isYAML && (nested && top == "catalog" || file == "catalog"+extension):
		return CatalogPart
	case extension == ".alfa" && nested && (top == "tests" || top == "risk"):
		return Misnamed
	case extension == ".alfa" && nested && top == "lib":
		return LibraryPolicy
	case extension == ".alfa":
		return RootPolicy
	case extension != ".xml" && Remedy(file) != "":
		return Misnamed
	case extension != ".xml":
		return Ignored
	case nested && top == "risk":
		return RiskPolicy
	case nested && top == "lib":
		return LibraryPolicy
	}
	return RootPolicy
}

// IsALFA reports whether a policy file is in ALFA, and not in XML.
func IsALFA(file string) bool { return strings.EqualFold(path.Ext(file), ".alfa") }

// IsBulk reports whether a file is an administrator's policy in XML. There can be very many, and
// their text is long, so a service keeps it only in the store.
func IsBulk(file string) bool {
	role := Of(file)
	return (role == RootPolicy || role == LibraryPolicy) && !IsALFA(file) && !IsDeployed(file)
}

// Remedy says what to do about a file that is not read but looks as if it were meant to be. For any other it gives "".
func Remedy(file string) string {
	file = strings.ToLower(file)
	extension := path.Ext(file)
	stem := strings.TrimSuffix(file, extension)
	top, _, _ := strings.Cut(stem, "/")
	isData := func(extension string) bool {
		return extension == ".yaml" || extension == ".yml" || extension == ".json"
	}
	switch {
	case extension == ".alfa":
		return "ALFA is not read under tests/ or risk/; move it out of there"
	case top == "tests":
	case extension == ".alpha" || extension == ".afla" || extension == ".txt" && path.Ext(stem) == ".alfa":
		return "the name of an ALFA file must end in .alfa; rename it"
	case extension == ".xacml" || extension == ".policy" || extension == ".xlm" || extension == ".txt" && path.Ext(stem) == ".xml":
		return "a policy's name must end in .xml; rename it"
	case extension == ".rego" || extension == ".cedar":
		return "policies are ALFA or XACML, in files named *.alfa or *.xml; write it in one of those, or move it out of the policy folder"
	case isData(extension) || extension == ".txt" && isData(path.Ext(stem)):
		top, _, _ = strings.Cut(top, ".")
		if top == "catalog" || top == "catalogs" || top == "catalogue" || top == "entries" || path.Base(stem) == "catalog" {
			return "the catalog is catalog.yaml, catalog/**/*.yaml and entries/**/*.yaml; rename it"
		}
	}
	return ""
}

// IsRead reports whether a file is part of a policy folder. Any other is passed over.
func IsRead(file string) bool { return Of(file) != Ignored }

// Deployed holds, under lib/ and risk/, the policies that users have deployed. No reference reaches it.
const Deployed = "deployed/"

// IsDeployed reports whether a file lies there.
func IsDeployed(file string) bool {
	return strings.HasPrefix(file, "lib/"+Deployed) || strings.HasPrefix(file, "risk/"+Deployed)
}
