package folder_test

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"riskgate/internal/catalog/folder"
	"riskgate/internal/testkit"
)

// swap points a link somewhere else in one step.
func swap(t *testing.T, link, target string) {
	t.Helper()
	testkit.Must(t, os.Symlink(target, link+"_tmp"))
	testkit.Must(t, os.Rename(link+"_tmp", link))
}

func scanner(location string) *folder.Scanner {
	s := folder.NewScanner(location, func(path string) bool { return strings.HasSuffix(path, ".xml") }, 10)
	s.KeepText = true
	return s
}

func summary(scan folder.Scan, err error) string {
	if err != nil {
		return "error"
	}
	var parts []string
	for _, f := range scan.Files {
		parts = append(parts, f.Path+"="+f.Content)
	}
	return strings.Join(parts, " ")
}

// watch starts on one file, a.xml, and gives a function that checks what the watcher reports next.
func watch(t *testing.T, location string) (next func(want string)) {
	t.Helper()
	s := scanner(location)
	if got := summary(s.Scan()); got != "a.xml=1" {
		t.Fatalf("got %q at first", got)
	}
	changes := make(chan string, 100)
	ctx, cancel := context.WithCancel(t.Context())
	var watcher sync.WaitGroup
	watcher.Go(func() {
		s.Watch(ctx, slog.New(slog.DiscardHandler), func(scan folder.Scan, err error) { changes <- summary(scan, err) })
	})
	t.Cleanup(func() { cancel(); watcher.Wait() })
	return func(want string) {
		t.Helper()
		for got, timeout := "nothing", time.After(30*time.Second); got != want; {
			select {
			case got = <-changes:
			case <-timeout:
				t.Fatalf("got %q, want %q", got, want)
			}
		}
	}
}

func TestScan(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	for _, name := range []string{"a.xml", "deep/er/b.xml", ".git/c.xml", ".#a.xml", "notes.txt"} {
		testkit.Write(t, filepath.Join(dir, name), "1")
	}
	testkit.Write(t, dir+"/large.xml", strings.Repeat("x", 100))
	s := scanner(dir)
	if got, want := summary(s.Scan()), "a.xml=1 deep/er/b.xml=1 large.xml=xxxxxxxxxxx"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	for link, target := range map[string]string{"broken.xml": "nowhere", "deny.d": "nowhere", "loop": "."} {
		testkit.Must(t, os.Symlink(target, dir+"/"+link))
		if _, err := s.Scan(); err == nil || !strings.Contains(err.Error(), link) {
			t.Errorf("%s: got %v", link, err)
		}
		testkit.Must(t, os.Remove(dir+"/"+link))
	}
}

func TestWatchFollowsEdits(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "policies")
	testkit.Write(t, dir+"/a.xml", "1")
	next := watch(t, dir)
	testkit.Write(t, dir+"/a.xml", "2")
	next("a.xml=2")
	testkit.Write(t, dir+"/new/b.xml", "1")
	next("a.xml=2 new/b.xml=1")
	testkit.Write(t, dir+"/new/b.xml", "2")
	next("a.xml=2 new/b.xml=2")
	testkit.Must(t, os.Remove(dir+"/a.xml"))
	next("new/b.xml=2")
	testkit.Must(t, os.Rename(dir, dir+".old"))
	next("error")
	testkit.Write(t, dir+"/c.xml", "1")
	next("c.xml=1")
}

func TestWatchFollowsAKubernetesVolume(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	testkit.Write(t, dir+"/..v1/a.xml", "1")
	swap(t, dir+"/..data", "..v1")
	testkit.Must(t, os.Symlink("..data/a.xml", dir+"/a.xml"))
	whole, single := watch(t, dir), watch(t, dir+"/a.xml")
	for _, version := range []string{"2", "3"} {
		testkit.Write(t, dir+"/..v"+version+"/a.xml", version)
		swap(t, dir+"/..data", "..v"+version)
		whole("a.xml=" + version)
		single("a.xml=" + version)
	}
}

func TestFoldersBesideAKubernetesVolumeAreRead(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	for _, volume := range []string{dir, dir + "/deny"} {
		testkit.Write(t, volume+"/..v1/a.xml", "1")
		swap(t, volume+"/..data", "..v1")
		testkit.Must(t, os.Symlink("..data/a.xml", volume+"/a.xml"))
	}
	testkit.Write(t, dir+"/b.xml", "2")
	if got, want := summary(scanner(dir).Scan()), "a.xml=1 b.xml=2 deny/a.xml=1"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestWatchFollowsALinkAboveTheFolder(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	testkit.Write(t, dir+"/one/policies/a.xml", "1")
	testkit.Write(t, dir+"/two/policies/a.xml", "2")
	swap(t, dir+"/current", "one")
	next := watch(t, dir+"/current/policies")
	swap(t, dir+"/current", "two")
	next("a.xml=2")
	testkit.Write(t, dir+"/two/policies/a.xml", "3")
	next("a.xml=3")
}

func TestAFileIsReadAgainOnlyAsItWasScanned(t *testing.T) {
	t.Parallel()
	name := filepath.Join(t.TempDir(), "a.xml")
	testkit.Write(t, name, "one")
	scan, err := folder.NewScanner(filepath.Dir(name), func(string) bool { return true }, 10).Scan()
	testkit.Must(t, err)
	file := scan.Files[0]
	if text, err := file.ReadAgain(); file.Content != "" || text != "one" || err != nil {
		t.Errorf("the scan kept %q, and reading again gave %q, %v", file.Content, text, err)
	}
	testkit.Write(t, name, "two")
	if text, err := file.ReadAgain(); text != "one" {
		t.Errorf("a file that keeps changing would never load: %q, %v", text, err)
	}
	file.Release()
	if text, err := file.ReadAgain(); !errors.Is(err, folder.ErrChanged) {
		t.Errorf("after an edit: %q, %v", text, err)
	}
	testkit.Must(t, os.Remove(name))
	if text, err := file.ReadAgain(); !errors.Is(err, folder.ErrChanged) {
		t.Errorf("after its removal: %q, %v", text, err)
	}
}

// A scan whose files have moved can no longer be read again, so the watcher must offer the new one.
func TestTheSameFilesInAnotherPlaceAreAnotherScan(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	s, scans := scanner(dir+"/current"), []folder.Scan{}
	for _, place := range []string{"one", "one", "two"} {
		testkit.Write(t, filepath.Join(dir, place, "a.xml"), "1")
		swap(t, dir+"/current", place)
		scan, err := s.Scan()
		testkit.Must(t, err)
		scans = append(scans, scan)
	}
	if !scans[0].Same(scans[1]) || scans[1].Same(scans[2]) {
		t.Errorf("same in one place: %t; same in another: %t", scans[0].Same(scans[1]), scans[1].Same(scans[2]))
	}
}
