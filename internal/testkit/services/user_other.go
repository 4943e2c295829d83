//go:build !unix

package services

import (
	"syscall"
	"testing"
)

func unprivileged(t testing.TB, _ string) *syscall.SysProcAttr {
	t.Helper()
	t.Skip("the tests start PostgreSQL only on Unix")
	return nil
}
