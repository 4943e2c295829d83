package pcm_test

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"riskgate/internal/catalog/folder"
	"riskgate/internal/catalog/layout"
	"riskgate/internal/testkit"
	"riskgate/internal/testkit/inprocess"
	"riskgate/internal/testkit/workload"
)

func TestAFolderOfManyBatchesIsStoredWholeOrNotAtAll(t *testing.T) {
	const projects = 600
	r, dir := inprocess.Open(t), t.TempDir()
	testkit.Must(t, workload.WritePolicies(dir, projects))
	scanner := folder.NewScanner(dir, layout.IsRead, 1<<20)
	scan, err := scanner.Scan()
	testkit.Must(t, err)
	for _, file := range scan.Files {
		file.Release()
	}
	testkit.Must(t, os.Remove(filepath.Join(dir, workload.Path(projects-1))))
	if _, _, err := r.Control.Mirror(t.Context(), scan.Files); !errors.Is(err, folder.ErrChanged) || r.Control.Current().Number != 0 {
		t.Fatalf("with a file gone since the scan: %v, at revision %d", err, r.Control.Current().Number)
	}

	scan, err = scanner.Scan()
	testkit.Must(t, err)
	_, _, err = r.Control.Mirror(t.Context(), scan.Files)
	testkit.Must(t, err)
	version := r.Control.Current()
	for project := range projects - 1 {
		path := workload.Path(project)
		if text, err := r.Control.Text(t.Context(), version, path); text != workload.Policy(project) || version.Held(path) != "" {
			t.Fatalf("%s is stored as %.40q (%v), and held as %.40q", path, text, err, version.Held(path))
		}
	}
}
