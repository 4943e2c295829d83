package xpath

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"strings"

	"riskgate/internal/xmltree"
)

const (
	ncName = `[\pL_][\pL\pN\pM._-]*`
	// noNamespace is a prefix for the names that have none.
	noNamespace = "riskgate-no-namespace"
	longestPath = 4096
)

// token follows section 3.7 of XPath 1.0. Its groups are a name's first part,
// its part after a colon, and what makes it a function or an axis.
var token = regexp.MustCompile(`"[^"]*"|'[^']*'|[\d.]+|(` + ncName + `)(?::(` + ncName + `|\*))?(\s*(?:\(|::))?|\S`)

// Prefixes lists the namespace prefixes that a path uses.
func Prefixes(path string) []string {
	var prefixes []string
	for _, m := range token.FindAllStringSubmatch(path[:min(len(path), longestPath)], -1) {
		if m[2] != "" {
			prefixes = append(prefixes, m[1])
		}
	}
	return prefixes
}

// rewrite makes every name test go by namespace. Left alone, the library takes
// a name with no prefix to match any element written with none, so the answer
// would depend on how the request spells its namespaces; and it misreads p:*.
func rewrite(path string, declared map[string]string) (source string, namespaces map[string]string, err error) {
	if len(path) > longestPath {
		return "", nil, fmt.Errorf("it is longer than %d bytes", longestPath)
	}
	namespaces = map[string]string{noNamespace: "", "xml": xmltree.XMLNamespace}
	maps.Copy(namespaces, declared)
	afterOperand, open := false, 0
	source = token.ReplaceAllStringFunc(path, func(text string) string {
		m := token.FindStringSubmatch(text)
		isOperator := afterOperand && (m[1] != "" || text == "*")
		isTest := m[1] != "" && m[3] == "" && !isOperator
		afterOperand = isTest || m[1] == "" && !isOperator && strings.ContainsAny(text[:1], `"'0123456789.*)]`)
		if strings.HasSuffix(text, "(") {
			open++
		} else if text == ")" {
			open--
		}
		space, known := namespaces[m[1]]
		switch {
		case open < 0 || text == "$":
			err = errors.New(text + " is out of place")
		case !isTest:
		case m[2] == "":
			return noNamespace + ":" + text
		case !known:
			err = fmt.Errorf("the prefix %q is not declared", m[1])
		case m[2] == "*":
			return "*[namespace-uri()=" + literal(space) + "]"
		}
		return text
	})
	return strings.TrimSpace(source), namespaces, err
}

// literal writes a string in XPath, which has no escapes.
func literal(text string) string {
	if !strings.Contains(text, "'") {
		return "'" + text + "'"
	}
	return "concat('" + strings.ReplaceAll(text, "'", `',"'",'`) + "')"
}
