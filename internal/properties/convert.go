package properties

import (
	"errors"
	"math"
	"math/big"
	"strconv"
	"strings"

	"riskgate/internal/bound"
	"riskgate/xacml"
)

// truth reads the words that YAML has for booleans, in its versions 1.1 and 1.2.
func truth(word string) (value, isBoolean bool) {
	switch strings.ToLower(word[:min(len(word), 6)]) {
	case "true", "yes", "on":
		return true, true
	case "false", "no", "off":
		return false, true
	}
	return false, false
}

// Convert gives the normal form of a Convertible value as a type, if its text is valid for that.
// An error is for one that is valid but past a bound, and so must not be taken as absent.
func Convert(v xacml.Value, to xacml.DataType) (normal string, valid bool, err error) {
	switch {
	case to == xacml.String:
		return v.Text, true, nil
	case to == xacml.Boolean && v.Type == xacml.Boolean:
		value, _ := truth(v.Text)
		return strconv.FormatBool(value), true, nil
	case to == xacml.Integer && v.Type == xacml.Double:
		return wholeNumber(v.Text)
	}
	normal, err = xacml.Value{Type: to, Text: v.Text}.Normal()
	if errors.Is(err, bound.ErrPast) {
		return "", false, err
	}
	return normal, err == nil && to != xacml.XPathExpression, nil
}

// wholeNumber reads what many encoders write for an integer, such as 5000.0 or 1e+21.
func wholeNumber(text string) (normal string, valid bool, err error) {
	n, unread := strconv.ParseFloat(text, 64)
	switch isNumber := unread == nil; {
	case errors.Is(unread, strconv.ErrRange) || math.Abs(n) >= 1<<53 && len(text) > 400:
		return "", false, bound.Past("%.40s is too large to be read as an integer", text)
	case !isNumber || n != math.Trunc(n):
		return "", false, nil
	case math.Abs(n) < 1<<53:
		return strconv.FormatInt(int64(n), 10), true, nil
	}
	exact, valid := new(big.Rat).SetString(text)
	if !valid || !exact.IsInt() {
		return "", false, nil
	}
	return exact.Num().String(), true, nil
}
