package pcm

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"riskgate/internal/catalog/layout"
	"riskgate/internal/web/refusal"
	"riskgate/xacml"
)

const longestPath, longestMessage = 1024, 1024

// CheckPath refuses a path that no store can hold.
func CheckPath(path string) error {
	if path == "" || len(path) > longestPath || !utf8.ValidString(path) || strings.ContainsFunc(path, unicode.IsControl) {
		return refusal.New(refusal.Invalid, "the path %.80q must be 1 to %d bytes of UTF-8, with no control character", path, longestPath)
	}
	return nil
}

func checkMessage(message string) error {
	if len(message) > longestMessage || !utf8.ValidString(message) || strings.ContainsFunc(message, func(r rune) bool { return r != '\n' && unicode.IsControl(r) }) {
		return refusal.New(refusal.Invalid, "the message must be at most %d bytes of UTF-8, with no control character but a line feed", longestMessage)
	}
	return nil
}

func (c *Control) checkSize(path string, size int) error {
	if limit := c.Engine.Limits().PolicyBytes; size > limit {
		return refusal.New(refusal.TooLarge, "%s is larger than the limit of %d bytes (max-policy-bytes)", path, limit)
	}
	return nil
}

// checkEdit also notes the path in those seen.
func (c *Control) checkEdit(base *Version, e Edit, seen map[string]bool) error {
	if err := CheckPath(e.Path); err != nil {
		return err
	}
	// A folder on a disk would not be read the same.
	unusual := func(step string) bool { return step == "" || step[0] == '.' || strings.Contains(step, `\`) }
	switch {
	case seen[e.Path]:
		return refusal.New(refusal.Invalid, "%s is edited twice", e.Path)
	case e.Remove && base.Hash(e.Path) == "":
		return refusal.New(refusal.NotFound, "there is no file %s", e.Path)
	case !e.Remove && slices.ContainsFunc(strings.Split(e.Path, "/"), unusual):
		return refusal.New(refusal.Invalid, "the path %q must be like lib/a.xml: relative, with forward slashes, and no name that starts with a dot", e.Path)
	}
	seen[e.Path] = true
	return c.checkSize(e.Path, len(e.Content))
}

// unread warns of a file that will be stored to no effect.
func unread(path string) xacml.Faults {
	if layout.IsRead(path) {
		return nil
	}
	cause := "the file is stored but not read: policies are named *.xml, and the catalog is catalog.yaml and catalog/**/*.yaml"
	return xacml.Faults{{Position: xacml.Position{File: path}, Cause: cause, Warning: true}}
}
