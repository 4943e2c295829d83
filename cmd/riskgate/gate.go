package main

import (
	"crypto/tls"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"

	"riskgate/cmd/riskgate/internal/adminclient"
	"riskgate/internal/storage/secrets"
	"riskgate/internal/web/forwarded"
	"riskgate/pmg"
	"riskgate/server"
)

func gateCommand() *cobra.Command {
	var s pmg.SidecarSettings
	var service adminclient.Settings
	command := &cobra.Command{
		Use: "gate", Short: "Run the sidecar before an application", Args: cobra.NoArgs,
		Long: "Run the sidecar before an application.\n\nRISKGATE_PEP_KEY holds its key, which it needs unless the service trusts its address.",
	}
	flags := command.Flags()
	flags.StringVar(&s.PDP, "pdp", "http://"+server.DefaultSettings().Listen, "`URL` of the service")
	flags.StringVar(&s.App, "app", "", "the application's `name` in the catalog")
	flags.StringVar(&s.Upstream, "upstream", "", "`URL` of the application")
	flags.StringVar(&s.Listen, "listen", "127.0.0.1:8485", "`address` to serve on")
	flags.DurationVar(&s.Timeout, "timeout", 10*time.Second, "how long the service has to answer")
	flags.StringSliceVar(&s.TrustedProxies, "trusted-proxy", forwarded.Loopback(), "`address` or prefix whose forwarded headers are believed, or none")
	flags.StringVar(&s.TLSCert, "tls-cert", "", "PEM `file` with a certificate to serve HTTPS with")
	flags.StringVar(&s.TLSKey, "tls-key", "", "PEM `file` with its key")
	flags.BoolVar(&s.UpstreamHost, "upstream-host", false, "send the application its own host name, as a hosted service needs")
	upstreamCA := flags.String("upstream-ca", "", "PEM `file` of the authorities to trust for the application's certificate")
	flags.StringVar(&s.StripPrefix, "strip-prefix", "", "sub-`path` to take off each request, for an application that does not know it lies under one")
	flags.StringVar(&s.MetricsListen, "metrics-listen", "", "`address` to serve /metrics on")
	flags.DurationVar(&s.ShutdownDelay, "shutdown-delay", 0, "how long to go on serving, but unready, after a signal to stop")
	remoteFlags(command, &service)
	logger := logFlags(command)
	readSettings(command, nil)
	command.RunE = func(*cobra.Command, []string) (err error) {
		log, err := logger()
		if err != nil {
			return err
		}
		if s.TLS, err = service.TLS(); err != nil {
			return err
		}
		if *upstreamCA != "" {
			s.UpstreamTLS = &tls.Config{MinVersion: tls.VersionTLS12}
			if s.UpstreamTLS.RootCAs, err = secrets.Authorities(*upstreamCA); err != nil {
				return fmt.Errorf("--upstream-ca: %w", err)
			}
		}
		s.Key = os.Getenv("RISKGATE_PEP_KEY")
		tuneCollector()
		return pmg.ServeSidecar(command.Context(), s, log)
	}
	return command
}
