package names

import (
	"errors"
	"regexp"
	"strings"
)

// The Mailbox of RFC 2821, section 4.1.2, with the characters of RFC 6531.
const (
	atom        = "[A-Za-z0-9!#$%&'*+/=?^_`{|}~\\x{80}-\\x{10FFFF}-]+"
	quotedLocal = `"(?:[^"\\]|\\.)*"`
	mailLabel   = `[A-Za-z0-9_\x{80}-\x{10FFFF}-]+`
	mailDomain  = mailLabel + `(?:\.` + mailLabel + `)*|\[[^\[\]\\@\s]+\]`
)

var mailboxForm = regexp.MustCompile(`^(` + atom + `(?:\.` + atom + `)*|` + quotedLocal + `)@(` + mailDomain + `)$`)

// Mailbox checks an rfc822Name and gives a text that equal ones share: the
// local part as it is, and the domain in lower case.
func Mailbox(text string) (string, error) {
	m := mailboxForm.FindStringSubmatch(text)
	if m == nil {
		return "", errors.New("write it like name@example.com")
	}
	return m[1] + "@" + lowerASCII(m[2]), nil
}

// MailboxMatches is rfc822Name-match, on a name that Mailbox returned. The
// pattern is a whole address, a domain, or a domain with a leading dot.
func MailboxMatches(pattern, mailbox string) bool {
	if strings.Contains(pattern, "@") {
		whole, err := Mailbox(pattern)
		return err == nil && whole == mailbox
	}
	pattern = lowerASCII(pattern)
	domain := mailbox[strings.LastIndexByte(mailbox, '@')+1:]
	if strings.HasPrefix(pattern, ".") {
		// By the standard's example, ".east.sun.com" matches east.sun.com itself.
		return strings.HasSuffix("."+domain, pattern)
	}
	return domain == pattern
}

// lowerASCII folds case as DNS does. Unicode folding would turn the Kelvin
// sign into a k, and so one domain into another.
func lowerASCII(text string) string {
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r + 'a' - 'A'
		}
		return r
	}, text)
}
