package main

import (
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"riskgate/internal/adminapi"
	"riskgate/riskmetrics"
)

func riskFlags(command *cobra.Command, options *riskmetrics.Options) {
	flags := command.Flags()
	flags.StringSliceVar(&options.WebhookAllow, "webhook-allow", nil, "`origin` that risk policies may call, or a private range that such a name may lead to")
	flags.IntVar(&options.WebhookConcurrency, "webhook-concurrency", riskmetrics.DefaultWebhookConcurrency, "most calls to one origin at once")
	flags.IntVar(&options.MaxWebhooks, "max-webhooks", riskmetrics.DefaultMaxWebhooks, "most webhooks in one risk policy")
	flags.StringVar(&options.GeoIP, "geoip-db", "", "`file` in MaxMind's format, for the metric Country")
	apply := command.PreRunE
	command.PreRunE = func(command *cobra.Command, args []string) error {
		if text := os.Getenv("RISKGATE_WEBHOOK_SECRET"); text != "" {
			secret, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(strings.TrimSpace(text), "whsec_"))
			if err != nil || len(secret) < 24 {
				return errors.New("RISKGATE_WEBHOOK_SECRET must be whsec_ and then at least 24 bytes in base64, as from openssl rand -base64 32")
			}
			options.WebhookSecret = func(string) []byte { return secret }
		}
		return apply(command, args)
	}
}

func grantCommand() *cobra.Command {
	list := &cobra.Command{Use: "list", Short: "List the grants that have not expired, newest first", Args: cobra.NoArgs}
	limit := list.Flags().Int("limit", 100, "most grants to list")
	remote(list, func(client *adminapi.Client, _ []string) error {
		call := adminapi.Call{Method: http.MethodGet, Path: "/v1/grants", Query: url.Values{"limit": {strconv.Itoa(*limit)}}}
		all, err := adminapi.Ask[adminapi.Grants](list.Context(), client, call)
		if err != nil {
			return err
		}
		out := table(list)
		for _, g := range all.Grants {
			state := "until " + g.Expires.Format(time.RFC3339)
			if !g.Active {
				state = "revoked"
			}
			// A stranger chose these texts, so they are quoted.
			fmt.Fprintf(out, "%s\t%q\t%q\t%q\t%s\t%q\n", g.ID, strings.TrimSuffix(g.Subject.ID+"@"+g.Subject.Cloud, "@"), g.Action, g.Resource.Type+":"+g.Resource.ID, state, g.Reason)
		}
		return out.Flush()
	})
	revoke := &cobra.Command{Use: "revoke ID", Short: "End a grant, and its subject's others on that resource", Args: arguments(1, 1)}
	remote(revoke, func(client *adminapi.Client, args []string) error {
		return client.Copy(revoke.Context(), adminapi.Call{Method: http.MethodDelete, Path: "/v1/grants/" + url.PathEscape(args[0])}, io.Discard)
	})
	return group("grant", "List and revoke the Permits that a service gave by risk", list, revoke)
}

func webhooksCommand() *cobra.Command {
	command := &cobra.Command{Use: "webhooks", Short: "Print the origins that a service may call, each with the secret that signs those calls", Args: cobra.NoArgs}
	return remote(command, func(client *adminapi.Client, _ []string) error {
		all, err := adminapi.Ask[adminapi.Webhooks](command.Context(), client, adminapi.Call{Method: http.MethodGet, Path: "/v1/webhooks"})
		for _, o := range all.Origins {
			fmt.Fprintln(command.OutOrStdout(), o.Origin, o.Secret)
		}
		return err
	})
}
