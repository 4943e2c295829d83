package main

import (
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"riskgate/internal/adminapi"
	"riskgate/internal/tokens"
)

func tokenCommand() *cobra.Command {
	list := listCommand("list", "List the live tokens", "/v1/tokens", []string{"user"}, func(c tokens.Claims) []string {
		return []string{c.ID, c.Subject, c.App, c.ACR, fmt.Sprint("revision ", c.RAP.Revision), "until " + c.Expiry().UTC().Format(time.RFC3339)}
	})
	var asked adminapi.Revocation
	revoke := &cobra.Command{Use: "revoke [ID]", Short: "End one token, or all of a user's or an app's, on every replica", Args: arguments(0, 1)}
	revoke.Flags().StringVar(&asked.User, "user", "", "end the tokens and sessions of the user with this `name`")
	revoke.Flags().StringVar(&asked.App, "app", "", "end the tokens for the app with this `name`")
	revoke.Flags().StringVar(&asked.Reason, "reason", "", "why, for the audit log")
	remote(revoke, func(client *adminapi.Client, args []string) error {
		for _, id := range args {
			asked.Token = id
		}
		return client.Copy(revoke.Context(), adminapi.Post("/v1/revocations", asked), io.Discard)
	})
	return group("token", "List and revoke access tokens", list, revoke)
}

// listCommand gives a command that prints a list, with a flag for each parameter that selects from it.
func listCommand[T any](use, short, path string, parameters []string, line func(T) []string) *cobra.Command {
	command, given := &cobra.Command{Use: use, Short: short, Args: cobra.NoArgs}, map[string]*string{}
	for _, name := range parameters {
		given[name] = command.Flags().String(name, "", "only those with this "+name)
	}
	return remote(command, func(client *adminapi.Client, _ []string) error {
		call := adminapi.Call{Method: http.MethodGet, Path: path, Query: url.Values{}}
		for name, value := range given {
			if *value != "" {
				call.Query.Set(name, *value)
			}
		}
		return printItems(command, client, call, line)
	})
}

func activityCommand() *cobra.Command {
	list := listCommand("list", "List the latest activity at the gate", "/v1/activity", []string{"user", "resource", "token", "app"}, func(a adminapi.Activity) []string {
		return []string{a.Last.UTC().Format(time.RFC3339), a.Subject, a.App, a.Action, a.Resource, fmt.Sprintf("%d permitted, %d denied, %d trapped", a.Permits, a.Denials, a.Traps), a.Token}
	})
	restrictions := listCommand("restrictions", "List the factors that rules now ask for", "/v1/restrictions", nil, func(r adminapi.Restriction) []string {
		return []string{r.Kind, r.On, r.Factor, "until " + r.Until.Format(time.RFC3339)}
	})
	lift := deleteCommand("lift demand|tighten USER|RESOURCE FACTOR", "End one of those early", 3, func(args []string) string {
		return "/v1/restrictions?" + url.Values{"kind": {args[0]}, "on": {args[1]}, "factor": {args[2]}}.Encode()
	})
	return group("activity", "See what passes the gate, and what its rules have done", list, restrictions, lift)
}

// printItems prints every page of a list.
func printItems[T any](command *cobra.Command, client *adminapi.Client, call adminapi.Call, line func(T) []string) error {
	out := table(command)
	for {
		page, err := adminapi.Ask[adminapi.Items[T]](command.Context(), client, call)
		if err != nil {
			return err
		}
		for _, item := range page.Items {
			fmt.Fprintln(out, strings.Join(line(item), "\t"))
		}
		if page.Next == "" {
			return out.Flush()
		}
		call.Query.Set("after", page.Next)
	}
}
