// Package digest is SHA-256 as text. Stored files, keys and sessions are found by it, so it can never change.
package digest

import (
	"crypto/sha256"
	"encoding/hex"
	"io"
)

// Of gives 64 hexadecimal digits.
func Of(content string) string {
	hash := sha256.New()
	_, _ = io.WriteString(hash, content) // It never fails.
	return hex.EncodeToString(hash.Sum(nil))
}
