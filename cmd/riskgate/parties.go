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
	flags.StringVar(&r.IdentityTokenURL, "identity-token-url", "", "bind each assertion to an identity token, which is posted to this `URL`")
}

func clientCommand() *cobra.Command {
	var c registry.Client
	put := &cobra.Command{Use: "put NAME", Short: "Register a client or replace its settings, and print any new secret this once", Args: arguments(1, 1)}
	flags := put.Flags()
	relyingFlags(put, &c.Relying)
	flags.StringArrayVar(&c.RedirectURIs, "redirect-uri", nil, "exact `URL` to come back to")
	flags.StringArrayVar(&c.LogoutURIs, "logout-uri", nil, "exact `URL` to come back to after signing out")
	flags.StringSliceVar(&c.Grants, "grant", nil, "authorization_code, refresh_token, client_credentials or typing (default: the first two)")
	flags.StringVar(&c.HalfTokenURL, "half-token-url", "", "`URL` that is sent its half of a split token, for the grant typing")
	flags.StringSliceVar(&c.Scopes, "scope", nil, "a `scope` that it may ask for, besides OIDC's own")
	flags.StringSliceVar(&c.Origins, "origin", nil, "an `origin` whose scripts may call the provider")
	flags.BoolVar(&c.Public, "public", false, "it can keep no secret")
	flags.BoolVar(&c.NewSecret, "new-secret", false, "replace its secret")
	remote(put, func(client *jsonclient.Client, args []string) error {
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
	put := &cobra.Command{Use: "put NAME METADATA-FILE", Short: "Register a service provider, or replace its settings", Args: arguments(2, 2)}
	relyingFlags(put, &p.Relying)
	remote(put, func(client *jsonclient.Client, args []string) error {
		var err error
		if p.Metadata, err = readXML(args[1]); err != nil {
			return err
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
	remote(put, func(client *jsonclient.Client, args []string) (err error) {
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
