//go:build unix

package services

import (
	"os"
	"syscall"
	"testing"

	"riskgate/internal/testkit"
)

// unprivileged hands a folder to the user nobody if the test runs as root, which PostgreSQL refuses to.
func unprivileged(t testing.TB, dir string) *syscall.SysProcAttr {
	t.Helper()
	if os.Geteuid() != 0 {
		return nil
	}
	const nobody = 65534
	testkit.Must(t, os.Chown(dir, nobody, nobody))
	return &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
}
