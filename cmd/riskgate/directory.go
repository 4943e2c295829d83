package main

import (
	"os"

	"github.com/spf13/cobra"

	"riskgate/directory"
	"riskgate/server"
)

func matchingFlags(command *cobra.Command) *directory.Matching {
	m, flags := directory.DefaultMatching(), command.Flags()
	flags.Float64Var(&m.Threshold, "iris-threshold", m.Threshold, "distance below which an eye is accepted")
	flags.StringVar(&m.Mask, "iris-mask", m.Mask, "`file` from riskgate iris mask (default: a geometric mask)")
	flags.IntVar(&m.Pixels, "max-image-pixels", m.Pixels, "largest image")
	return &m
}

// servingMatchingFlags adds what only a running provider has.
func servingMatchingFlags(command *cobra.Command) *directory.Matching {
	m := matchingFlags(command)
	command.Flags().DurationVar(&m.Lasts, "iris-time", m.Lasts, "how long the proof of an eye counts")
	return m
}

func directoryCommand() *cobra.Command {
	var s directory.Settings
	command := &cobra.Command{
		Use: "directory", Short: "Run the iris Directory Provider as a process of its own", Args: cobra.NoArgs,
		Long: "Run the iris Directory Provider as a process of its own.\n\n" +
			"RISKGATE_ADMIN_TOKEN and RISKGATE_MASTER_KEY are made at first start, in --data. Do not give it those of the service.",
	}
	flags := command.Flags()
	flags.StringVar(&s.Service, "idp", "http://"+server.DefaultSettings().Listen, "`URL` of the service whose identity tokens it takes")
	flags.StringVar(&s.Listen, "listen", "127.0.0.1:8486", "`address` to serve on")
	flags.StringVar(&s.Data, "data", "riskgate-directory", "`folder` for its state")
	flags.StringVar(&s.Database, "database", "", databaseUsage)
	flags.StringVar(&s.TLSCert, "tls-cert", "", "PEM `file` with the TLS certificate chain")
	flags.StringVar(&s.TLSKey, "tls-key", "", "PEM `file` with the TLS key")
	matching, logger := servingMatchingFlags(command), logFlags(command)
	readSettings(command, nil)
	command.RunE = func(*cobra.Command, []string) error {
		log, err := logger()
		if err != nil {
			return err
		}
		master := masterKey(s.Data)
		s.Matching, s.MasterKey, s.OldMasterKey, s.AdminToken = *matching, master.Key, master.OldKey, os.Getenv("RISKGATE_ADMIN_TOKEN")
		return directory.Serve(command.Context(), s, log)
	}
	return command
}
