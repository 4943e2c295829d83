package main

import (
	"fmt"
	"io"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"riskgate/internal/identity/registry"
	"riskgate/internal/identity/signingkeys"
	"riskgate/internal/text/textenc"
	"riskgate/internal/text/xmltree"
	"riskgate/internal/web/jsonclient"
)

// partyGroup gives the commands of one registry. line gives a party's columns in the list.
func partyGroup[T any](name, short string, put *cobra.Command, line func(T) []string) *cobra.Command {
	list := listCommand("list", "List them", listing{path: "/v1/" + name + "s"}, line)
	return group(name, short, put, list, deleteCommand("delete NAME", "Remove one", 1, func(args []string) string { return partyPath(name, args[0]) }))
}

func partyPath(kind, name string) string { return "/v1/" + kind + "s/" + url.PathEscape(name) }

func relyingFlags(command *cobra.Command, r *registry.Relying) {
	flags := command.Flags()
	flags.StringVar(&r.App, "app", "", "`name` of the catalog's app whose factors a sign-in must prove (default: NAME, if there is one)")
	flags.StringSliceVar(&r.Attributes, "attribute", nil, "`name` of an attribute of the user to tell it")
	flags.StringToStringVar(&r.Claims, "claim", nil, "`name=attribute` tells it an attribute under another name; the attribute id is the user's name")
	flags.StringVar(&r.IdentityTokenURL, "identity-token-url", "", "bind each assertion to an identity token, which is posted to this `URL`")
}

func clientCommand() *cobra.Command {
	var c registry.Client
	put := &cobra.Command{Use: "put NAME", Short: "Register a client or replace its settings, and print any new secret this once", Args: arguments(1, 1)}
	flags := put.Flags()
	relyingFlags(put, &c.Relying)
	flags.StringArrayVar(&c.RedirectURIs, "redirect-uri", nil, "exact `URL` to come back to")
	flags.StringArrayVar(&c.LogoutURIs, "logout-uri", nil, "exact `URL` to come back to after signing out")
	flags.StringSliceVar(&c.Grants, "grant", nil, "authorization_code, refresh_token, client_credentials, device_code or typing (default: the first two)")
	flags.StringVar(&c.HalfTokenURL, "half-token-url", "", "`URL` that is sent its half of a split token, for the grant typing")
	flags.StringSliceVar(&c.Scopes, "scope", nil, "a `scope` that it may ask for, besides OIDC's own")
	flags.StringSliceVar(&c.Origins, "origin", nil, "an `origin` whose scripts may call the provider")
	flags.BoolVar(&c.Public, "public", false, "it can keep no secret")
	flags.BoolVar(&c.NewSecret, "new-secret", false, "replace its secret")
	withSecret := flags.Bool("ask-secret", false, "ask for the secret that it already has, or read it from standard input")
	keyFile := flags.String("public-key", "", "`file` with its public keys, in PEM or as a JWK Set, for private_key_jwt in place of a secret")
	flags.StringVar(&c.KeysURL, "jwks-uri", "", "`URL` at which it publishes those keys")
	flags.BoolVar(&c.PKCEOptional, "pkce-optional", false, "let it send neither PKCE nor a nonce")
	flags.StringSliceVar(&c.Scalars, "scalar", nil, "a `claim` that it gets as one string, and not as an array")
	flags.StringVar(&c.BackChannelLogoutURI, "backchannel-logout-uri", "", "`URL` that is sent a logout token when a session ends")
	remote(put, func(client *jsonclient.Client, args []string) (err error) {
		if *withSecret {
			if c.Secret, err = readSecret(put, "client secret"); err != nil {
				return err
			}
		}
		if *keyFile != "" {
			if c.Keys, err = readPublicKeys(*keyFile); err != nil {
				return err
			}
		}
		made, err := jsonclient.Ask[registry.Client](put.Context(), client, jsonclient.Put(partyPath("client", args[0]), c))
		if made.Secret != "" {
			_, err = fmt.Fprintln(put.OutOrStdout(), made.Secret)
		}
		return err
	})
	return partyGroup("client", "Register OpenID Connect clients", put, func(c registry.Client) []string {
		return []string{c.Name, c.Audience().App, strings.Join(c.Grants, " "), strings.Join(c.RedirectURIs, " ")}
	})
}

func serviceProviderCommand() *cobra.Command {
	var p registry.ServiceProvider
	put := &cobra.Command{Use: "put NAME [METADATA-FILE]", Short: "Register a service provider, or replace its settings", Args: arguments(1, 2)}
	relyingFlags(put, &p.Relying)
	flags := put.Flags()
	flags.StringVar(&p.EntityID, "entity-id", "", "its entity `ID`, where there is no metadata or that lists several")
	flags.StringArrayVar(&p.ConsumerURLs, "acs-url", nil, "`URL` that takes its assertions, where there is no metadata")
	flags.StringVar(&p.LogoutURL, "logout-url", "", "`URL` for single logout, where there is no metadata")
	certificate := flags.String("certificate", "", "PEM `file` with the certificate that it signs with, where there is no metadata")
	flags.StringVar(&p.NameID, "name-id", "", "the `attribute` to take its NameID from, such as email; id for the user's name; or pairwise")
	flags.StringVar((*string)(&p.NameFormat), "name-format", "", "`format` of its attributes' names: basic, uri or both (default: both)")
	flags.BoolVar(&p.IDPInitiated, "idp-initiated", false, "let a sign-in start at /saml/start/NAME")
	flags.BoolVar(&p.AllowSHA1, "allow-sha1", false, "take its requests that are signed with SHA-1")
	remote(put, func(client *jsonclient.Client, args []string) (err error) {
		if len(args) == 2 {
			if p.Metadata, err = readXML(args[1]); err != nil {
				return err
			}
			// A federation's whole file would be too large to send.
			if p.Metadata, err = registry.SelectEntity(p.Metadata, p.EntityID); err != nil {
				return err
			}
		}
		if *certificate != "" {
			text, err := readUnicode(*certificate)
			if err != nil {
				return err
			}
			p.Certificate = string(text)
		}
		return client.Copy(put.Context(), jsonclient.Put(partyPath("service-provider", args[0]), p), io.Discard)
	})
	return partyGroup("service-provider", "Register SAML service providers", put, func(p registry.ServiceProvider) []string {
		return []string{p.Name, p.Audience().App, p.EntityID}
	})
}

// readXML gives a document in UTF-8, from any encoding that a policy may have.
func readXML(name string) (string, error) {
	data, err := os.ReadFile(name)
	if err != nil {
		return "", err
	}
	text, err := xmltree.Decode(data)
	if err != nil {
		return "", fmt.Errorf("%s: %w", name, err)
	}
	if offset := textenc.FirstInvalid(text); offset >= 0 {
		line, column := textenc.Locate(text, offset)
		return "", fmt.Errorf("%s:%d:%d: byte 0x%02X is not UTF-8; use UTF-8, or name the encoding in the XML declaration", name, line, column, text[offset])
	}
	return string(text), nil
}

func upstreamCommand() *cobra.Command {
	var u registry.Upstream
	put := &cobra.Command{Use: "put NAME", Short: "Register a provider, or replace its settings", Args: arguments(1, 1)}
	flags := put.Flags()
	flags.StringVar(&u.Issuer, "issuer", "", "the provider's issuer `URL`")
	flags.StringVar(&u.ClientID, "client-id", "", "Riskgate's `id` at the provider; without one nobody signs in through it, but apps can accept its tokens")
	flags.StringVar(&u.SubjectClaim, "subject-claim", "", "the `claim` that names a user, such as oid for Entra ID (default: sub)")
	flags.StringVar(&u.Label, "label", "", "its `name` on the sign-in page")
	flags.StringSliceVar(&u.Scopes, "scope", nil, "a `scope` to ask for (default: profile and email)")
	flags.StringToStringVar(&u.Attributes, "map", nil, "`attribute=claim` gives the subject an attribute")
	flags.StringSliceVar(&u.Proves, "proves", nil, "a `factor` that a sign-in there counts as, besides the password")
	withSecret := flags.Bool("ask-secret", false, "ask for the client secret, or read it from standard input")
	recheck := flags.Duration("recheck", registry.DefaultRecheck, "how long a sign-in there counts before the provider is asked again")
	remote(put, func(client *jsonclient.Client, args []string) (err error) {
		if flags.Changed("recheck") {
			u.RecheckSeconds = max(int64(*recheck/time.Second), 1)
		}
		if *withSecret {
			if u.ClientSecret, err = readSecret(put, "client secret"); err != nil {
				return err
			}
		}
		return client.Copy(put.Context(), jsonclient.Put(partyPath("upstream", args[0]), u), io.Discard)
	})
	return partyGroup("upstream", "Register outside OpenID Connect providers, to sign in through or to accept tokens from", put, func(u registry.Upstream) []string {
		return []string{u.Name, u.Issuer, u.ClientID}
	})
}

func rotateSigningKeyCommand() *cobra.Command {
	var asked signingkeys.Rotation
	command := &cobra.Command{Use: "rotate-signing-key tokens|saml", Short: "Give the identity provider a new key, and list those that it publishes", Args: arguments(1, 1)}
	after := command.Flags().Duration("after", 0, "only publish the new key for this long, before it signs")
	command.Flags().BoolVar(&asked.Withdraw, "withdraw", false, "drop the earlier keys at once, with all that they signed")
	return remote(command, func(client *jsonclient.Client, args []string) error {
		asked.AfterSeconds = int64(*after / time.Second)
		return printItems(command, client, jsonclient.Post("/v1/signing-keys/"+url.PathEscape(args[0]), asked), func(k signingkeys.Key) []string {
			return []string{k.ID, "signs from " + k.From.Format(time.RFC3339)}
		})
	})
}
