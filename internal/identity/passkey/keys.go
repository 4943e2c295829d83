package passkey

import (
	"encoding/base64"
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/go-webauthn/webauthn/webauthn"

	"riskgate/internal/web/refusal"
)

const mostKeys, longestLabel = 20, 64

// Key is one passkey, as it is stored.
type Key struct {
	Label      string              `json:"label"`
	Added      time.Time           `json:"added"`
	Credential webauthn.Credential `json:"credential"`
}

// ID names it in a form.
func (k Key) ID() string { return base64.RawURLEncoding.EncodeToString(k.Credential.ID) }

// VerifiesUser reports whether it was enrolled with a PIN or a biometric. Whoever finds a security key that had none could set one.
func (k Key) VerifiesUser() bool { return k.Credential.Flags.UserVerified }

// Keys is all that a user holds, the oldest first.
type Keys []Key

// Read gives the passkeys in a credential, which may be nil.
func Read(held []byte) (keys Keys) {
	_ = json.Unmarshal(held, &keys) // It was written by Held, and is stored sealed.
	return keys
}

// Held gives them as a credential.
func (keys Keys) Held() []byte {
	held, _ := json.Marshal(keys) // Their fields always encode.
	return held
}

func (keys Keys) with(added Key) (Keys, error) {
	if added.Label = strings.TrimSpace(added.Label); added.Label == "" {
		added.Label = "Passkey " + strconv.Itoa(len(keys)+1)
	}
	switch {
	case len(added.Label) > longestLabel || strings.ContainsFunc(added.Label, unicode.IsControl):
		return nil, refusal.New(refusal.Invalid, "a passkey's name must be at most %d bytes, with no control character", longestLabel)
	case slices.ContainsFunc(keys, func(key Key) bool { return key.ID() == added.ID() }):
		return nil, refusal.New(refusal.Invalid, "this passkey has been added already")
	}
	return append(keys, added), nil
}
