package main

import (
	"crypto"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"os"

	"github.com/go-jose/go-jose/v4"

	"riskgate/internal/identity/jwks"
	"riskgate/internal/text/textenc"
)

// readUnicode gives a file as UTF-8, with no byte order mark.
func readUnicode(name string) ([]byte, error) {
	data, err := os.ReadFile(name)
	if err != nil {
		return nil, err
	}
	if data, _, err = textenc.Unicode(data); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return data, nil
}

// readPublicKeys gives a JWK Set of a file's public keys and certificates. No private key leaves this machine.
func readPublicKeys(name string) (json.RawMessage, error) {
	data, err := readUnicode(name)
	if err != nil {
		return nil, err
	}
	keys, _ := jwks.Parse(data) // It may be PEM instead.
	for block, rest := pem.Decode(data); block != nil; block, rest = pem.Decode(rest) {
		if key := publicKeyIn(block.Bytes); key != nil {
			keys = append(keys, jose.JSONWebKey{Key: key})
		}
	}
	if keys == nil {
		return nil, fmt.Errorf("%s has no public key; give a public key or a certificate in PEM, or a JWK Set", name)
	}
	return json.Marshal(jose.JSONWebKeySet{Keys: keys})
}

func publicKeyIn(der []byte) crypto.PublicKey {
	if certificate, err := x509.ParseCertificate(der); err == nil {
		return certificate.PublicKey
	}
	if key, err := x509.ParsePKCS1PublicKey(der); err == nil {
		return key
	}
	key, _ := x509.ParsePKIXPublicKey(der) // It is nil for anything else.
	return key
}
