package pcm_test

import (
	"errors"
	"strings"
	"testing"

	"riskgate/internal/control/pcm"
	"riskgate/internal/testkit"
	"riskgate/internal/testkit/inprocess"
	"riskgate/xacml"
)

const ana, ben = "subjects:\n  - {type: user, id: ana}\n", "subjects:\n  - {type: user, id: ben}\n"

func TestRevisionsCanBeReadComparedAndRolledBack(t *testing.T) {
	r := inprocess.Open(t)
	r.Put(t, "catalog.yaml", ana)
	r.Put(t, "catalog.yaml", ben)
	if _, content, err := r.Control.Read(t.Context(), 1, "catalog.yaml"); err != nil || content != ana {
		t.Errorf("revision 1 holds %q, %v", content, err)
	}
	var diff strings.Builder
	testkit.Must(t, r.Control.Diff(t.Context(), &diff, 1, 2, ""))
	if !strings.Contains(diff.String(), "-  - {type: user, id: ana}\n+  - {type: user, id: ben}") {
		t.Errorf("the diff is\n%s", &diff)
	}
	_, _, err := r.Control.Commit(t.Context(), pcm.Change{Actor: "(test)", Plan: r.Control.Rollback(1)})
	testkit.Must(t, err)
	if now := r.Control.Current(); now.Number != 3 || now.Held("catalog.yaml") != ana {
		t.Errorf("revision %d holds %q", now.Number, now.Held("catalog.yaml"))
	}
}

func TestAChangeIsMadeWholeOrNotAtAll(t *testing.T) {
	r := inprocess.Open(t)
	r.Put(t, "catalog.yaml", ana)
	_, _, err := r.Control.Commit(t.Context(), inprocess.Edits(pcm.Edit{Path: "catalog.yaml", Content: ben}, pcm.Edit{Path: "broken.xml", Content: "<Policy"}))
	if faults, is := errors.AsType[xacml.Faults](err); !is || faults[0].File != "broken.xml" {
		t.Fatalf("got %v", err)
	}
	if now := r.Control.Current(); now.Number != 1 || now.Held("catalog.yaml") != ana {
		t.Errorf("revision %d holds %q", now.Number, now.Held("catalog.yaml"))
	}
}

func TestADraftAndAnEmptyChangeMakeNoRevision(t *testing.T) {
	r := inprocess.Open(t)
	r.Put(t, "catalog.yaml", ana)
	draft, err := r.Control.Draft(t.Context(), inprocess.Edits(pcm.Edit{Path: "catalog.yaml", Content: ben}))
	testkit.Must(t, err)
	_, _, err = r.Control.Commit(t.Context(), inprocess.Edits())
	testkit.Must(t, err)
	if draft.After.Held("catalog.yaml") != ben || r.Control.Current().Number != 1 {
		t.Errorf("the draft holds %q, and revision %d is in force", draft.After.Held("catalog.yaml"), r.Control.Current().Number)
	}
}

func TestPathsStayInsideTheFolder(t *testing.T) {
	r := inprocess.Open(t)
	for path, allowed := range map[string]bool{"catalog/a.yaml": true, "../catalog.yaml": false, "/catalog.yaml": false, "catalog/../../a.yaml": false, "": false} {
		if _, err := r.Control.Draft(t.Context(), inprocess.Edits(pcm.Edit{Path: path, Content: ana})); (err == nil) != allowed {
			t.Errorf("%q: %v", path, err)
		}
	}
}
