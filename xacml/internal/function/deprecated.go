package function

import (
	"strings"

	"riskgate/xacml/internal/datatype"
)

// addDeprecated adds the identifiers of XACML 1.x and 2.0 (section 10.2.9). But
// for one, each names a function that 3.0 kept or made more general.
func (l *library) addDeprecated() {
	alias := func(version, name, current string) { l.byID[prefix+version+":function:"+name] = l.byName[current] }
	for name, d := range l.byName {
		isDuration := strings.Contains(name, "Duration") && !strings.Contains(name, "string") && !strings.HasSuffix(name, SelectorSuffix)
		if isDuration || d.HigherOrder != nil {
			alias("1.0", name, name)
		}
	}
	alias("1.0", "regexp-string-match", "string-regexp-match")
	alias("1.0", "time-in-range", "time-in-range")

	uri, text := one(datatype.AnyURI), one(datatype.String)
	l.add("2.0", "uri-string-concatenate", uri, func(env Env, args []Operand) (Operand, error) {
		joined, err := concatenate(env, args)
		if err == nil {
			joined.Text, err = datatype.AnyURI.Normalize(joined.Text)
		}
		return joined, err
	}, uri, text, text).variadic().failing()
	// The text of XACML 2.0 spells it both ways.
	alias("2.0", "url-string-concatenate", "uri-string-concatenate")
}
