package backup_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"riskgate/internal/audit"
	"riskgate/internal/offline"
	"riskgate/internal/store"
	"riskgate/internal/testkit"
	"riskgate/internal/testkit/services"
	"riskgate/internal/vault"
)

// master sealed the backups in testdata. Each has seven files as revision 1,
// an entry and an empty file as revisions 2 and 3, a key, and a logged decision.
var master = vault.Source{Key: strings.Repeat("0", 64)}

func restore(t *testing.T, at store.Location, key vault.Source, file string, despiteDamage bool) error {
	_, err := offline.Place{Location: at, Master: key}.Restore(t.Context(), strings.NewReader(file), despiteDamage)
	return err
}

func wantWhole(t *testing.T, at store.Location, records int64) {
	t.Helper()
	s := services.OpenStore(t, at)
	files, err := s.Files(t.Context(), 3)
	testkit.Must(t, err)
	for _, f := range files {
		if blobs, err := s.Blobs(t.Context(), []string{f.Hash}); err != nil || len(blobs) != 1 {
			t.Errorf("%s: %v", f.Path, err)
		}
	}
	keys, err := s.Keys(t.Context())
	if state, _ := s.State(t.Context()); err != nil || len(files) != 9 || len(keys) != 1 || state.Revision != 3 {
		t.Errorf("got %v, %v, %+v, %v", files, keys, state, err)
	}
	testkit.Must(t, offline.Place{Location: at, Master: master}.ReadAudit(t.Context(), "", func(log *audit.Reader) error {
		report, err := log.Verify(t.Context(), "")
		if len(report.Faults) > 0 || report.Size != records {
			t.Errorf("got %+v", report)
		}
		return err
	}))
}

func TestEveryReleasedSchemaRestoresIntoEitherStore(t *testing.T) {
	t.Parallel()
	released, _ := filepath.Glob("testdata/schema-*.gz")
	if len(released) != store.Schema {
		t.Fatalf("there are backups of %d schemas, not %d", len(released), store.Schema)
	}
	services.OnBothStores(t, func(t *testing.T, place func() store.Location) {
		for _, name := range released {
			first, second := place(), store.Location{Data: t.TempDir()}
			testkit.Must(t, restore(t, first, master, testkit.Read(t, name), false))
			wantWhole(t, first, 6)
			var again bytes.Buffer
			_, err := offline.Place{Location: first}.BackUp(t.Context(), &again)
			testkit.Must(t, errors.Join(err, restore(t, second, master, again.String(), false)))
			wantWhole(t, second, 7)
			if err := restore(t, first, master, again.String(), false); !errors.Is(err, store.ErrNotEmpty) {
				t.Errorf("into a store in use: got %v", err)
			}
			wantWhole(t, first, 6)
		}
	})
}

func TestAFailedRestoreLeavesNothing(t *testing.T) {
	t.Parallel()
	good := testkit.Read(t, "testdata/schema-1.gz")
	edited := func(old, with string) string {
		unpacked, err := gzip.NewReader(strings.NewReader(good))
		testkit.Must(t, err)
		text, err := io.ReadAll(unpacked)
		var packed bytes.Buffer
		packer := gzip.NewWriter(&packed)
		_, failure := packer.Write(bytes.ReplaceAll(text, []byte(old), []byte(with)))
		testkit.Must(t, errors.Join(err, failure, packer.Close()))
		return packed.String()
	}
	services.OnBothStores(t, func(t *testing.T, place func() store.Location) {
		at := place()
		for file, want := range map[string]string{
			"text": "not a Riskgate backup", good[:len(good)/2]: "cut short", good[:len(good)-1]: "cut short",
			edited(`{"table":"end"}`, ""): "cut short", edited(`"schema":1`, `"schema":99`): "newer Riskgate", edited("billing", "forging"): "record 3: edited",
		} {
			if err := restore(t, at, master, file, false); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
		if err := restore(t, at, vault.Source{Key: strings.Repeat("1", 64)}, good, false); err == nil || !strings.Contains(err.Error(), "master key") {
			t.Errorf("with another key: got %v", err)
		}
		testkit.Must(t, restore(t, at, master, edited("policies=", "forged="), true))
		wantWhole(t, at, 2)
	})
}
