package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"riskgate/engine"
	"riskgate/xacml"
)

func evalCommand() *cobra.Command {
	var options engine.Options
	var policies, requestFile string
	command := &cobra.Command{
		Use:   "eval --policies PATH --request FILE",
		Short: "Decide one request, and print the response in the request's format",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if policies == "" || requestFile == "" {
				return errors.New("eval needs --policies and --request")
			}
			snapshot, _, err := load(command, policies, options)
			if err != nil {
				return err
			}
			data, err := readRequest(command, requestFile, options.Limits.OrDefaults().RequestBytes)
			format := xacml.FormatOf(data)
			var request *xacml.Request
			if err == nil {
				request, err = xacml.ParseRequest(data, format, options.Limits)
			}
			if err != nil {
				response := xacml.Response{Results: []xacml.Result{xacml.Failure(xacml.StatusSyntaxError, err.Error())}}
				_, _ = command.OutOrStdout().Write(response.Append(nil, format))
				return badRequest{inFile(requestFile, err)}
			}
			_, err = command.OutOrStdout().Write(snapshot.Decide(command.Context(), request).Append(nil, format))
			return err
		},
	}
	command.Flags().StringVar(&policies, "policies", "", "policy folder or file")
	command.Flags().StringVar(&requestFile, "request", "", "`file` with the request, or - for standard input")
	engineFlags(command, &options)
	return command
}

// readRequest reads one byte past the limit, for the parser to refuse.
func readRequest(command *cobra.Command, name string, limit int) ([]byte, error) {
	source := command.InOrStdin()
	if name != "-" {
		file, err := os.Open(name)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		source = file
	}
	data, err := io.ReadAll(io.LimitReader(source, int64(limit)+1))
	if err != nil {
		return nil, fmt.Errorf("reading the request: %w", err)
	}
	return data, nil
}

func inFile(name string, err error) error {
	if fault, ok := errors.AsType[xacml.Fault](err); ok {
		fault.File = name
		return xacml.Faults{fault}
	}
	return err
}
