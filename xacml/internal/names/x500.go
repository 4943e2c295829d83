package names

import (
	"encoding/asn1"
	"encoding/hex"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// The object identifiers behind the keywords of RFC 2253, section 2.3, and
// those that certificate tools print.
var keywords = map[string]string{
	"cn": "2.5.4.3", "sn": "2.5.4.4", "serialnumber": "2.5.4.5", "c": "2.5.4.6", "l": "2.5.4.7",
	"st": "2.5.4.8", "street": "2.5.4.9", "o": "2.5.4.10", "ou": "2.5.4.11", "title": "2.5.4.12",
	"dc": "0.9.2342.19200300.100.1.25", "uid": "0.9.2342.19200300.100.1.1",
	"emailaddress": "1.2.840.113549.1.9.1",
}

// pairForm is one type=value with the separator after it. It takes the older
// spellings that RFC 2253, section 4, requires: spaces, semicolons and quotes.
var pairForm = regexp.MustCompile(`(?is)^\s*(?:(?:oid\.)?(\d+(?:\.\d+)*)|([a-z][a-z0-9-]*))\s*=\s*` +
	`(?:#([0-9a-f]+)\s*|"((?:[^"\\]|\\.)*)"\s*|((?:[^,;+"<>\\]|\\.)*))([,;+]|$)`)

var errName = errors.New("write it like cn=Ana Silva,o=Example,c=PT")

// X500 reads a distinguished name into its relative names, in written order.
// Relative names that x500Name-equal holds equal are the same text.
func X500(text string) ([]string, error) {
	var name, pairs []string
	for more := text != ""; more; {
		m := pairForm.FindStringSubmatch(text)
		if m == nil || strings.HasPrefix(m[5], "#") {
			return nil, errName
		}
		value, err := pairValue(m[3], m[4]+m[5])
		if err != nil {
			return nil, err
		}
		kind := strings.ToLower(m[1] + m[2])
		if oid, known := keywords[kind]; known {
			kind = oid
		}
		pairs = append(pairs, kind+"="+value)
		if m[6] != "+" {
			slices.Sort(pairs)
			name, pairs = append(name, strings.Join(pairs, "+")), nil
		}
		text, more = text[len(m[0]):], m[6] != ""
	}
	return name, nil
}

func pairValue(encoded, written string) (string, error) {
	if encoded == "" {
		value, err := unescape(written)
		return fold(value), err
	}
	ber, err := hex.DecodeString(encoded)
	if err != nil {
		return "", errName
	}
	var value string
	if rest, err := asn1.Unmarshal(ber, &value); err == nil && len(rest) == 0 {
		return fold(value), nil
	}
	return "#" + strings.ToLower(encoded), nil
}

// fold ignores case and runs of spaces, as RFC 3280, section 4.1.2.4, does
// for a PrintableString. Beyond that repertoire the RFC compares bytes.
func fold(value string) string {
	words := strings.FieldsFunc(value, func(r rune) bool { return r == ' ' || r == '\t' || r == '\n' })
	return strconv.Quote(lowerASCII(strings.Join(words, " ")))
}

func unescape(written string) (string, error) {
	value := make([]byte, 0, len(written))
	for i := 0; i < len(written); i++ {
		if written[i] != '\\' {
			value = append(value, written[i])
			continue
		}
		i++
		if strings.IndexByte(`,=+<>#;\" `, written[i]) >= 0 {
			value = append(value, written[i])
			continue
		}
		octet, err := hex.DecodeString(written[i:min(i+2, len(written))])
		if err != nil {
			return "", errors.New("a backslash must be followed by a special character or two hexadecimal digits")
		}
		value = append(value, octet...)
		i++
	}
	if !utf8.Valid(value) {
		return "", errors.New("its escapes are not UTF-8")
	}
	return string(value), nil
}
