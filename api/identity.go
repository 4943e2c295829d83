package api

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"strconv"
	"time"
)

// IdentityHash binds an assertion to the identity token that its user carries. It is SHA-256, in
// unpadded base64url, over a label, the token, the user's name and the request's time in decimal
// seconds since 1970. Each part follows its length in eight bytes, so no two inputs run together alike.
func IdentityHash(identityToken, user string, requested time.Time) string {
	var input []byte
	for _, part := range []string{"riskgate identity 1", identityToken, user, strconv.FormatInt(requested.Unix(), 10)} {
		input = append(binary.BigEndian.AppendUint64(input, uint64(len(part))), part...)
	}
	sum := sha256.Sum256(input)
	return base64.RawURLEncoding.EncodeToString(sum[:])
}
