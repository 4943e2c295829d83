package main

import (
	"errors"
	"io"
	"os"
	"text/tabwriter"

	"github.com/spf13/cobra"
)

func table(command *cobra.Command) *tabwriter.Writer {
	return tabwriter.NewWriter(command.OutOrStdout(), 0, 0, 2, ' ', 0)
}

// writeFile closes the file, and reports a failure of that too.
func writeFile(name string, write func(io.Writer) error) error {
	file, err := os.Create(name)
	if err != nil {
		return err
	}
	return errors.Join(write(file), file.Close())
}
