package console

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"riskgate/internal/control/adminapi"
	"riskgate/internal/control/pcm"
	"riskgate/internal/web/refusal"
	"riskgate/server/internal/dryrun"
	"riskgate/xacml"
)

const pageSize = 100

type fileList struct {
	Revision     int64
	Folder       bool
	Filter, Next string
	Files        []listedFile
}

type listedFile struct {
	Path  string
	Bytes int
}

func (c *Console) policies(v *visit) error {
	version, err := c.Latest(v.r.Context())
	if err != nil {
		return err
	}
	list := fileList{Revision: version.Number, Folder: c.Replica.Folder, Filter: v.r.FormValue("filter")}
	for _, file := range version.Files("") {
		if file.Path > v.r.FormValue("after") && strings.Contains(file.Path, list.Filter) && list.Next == "" {
			if list.Files = append(list.Files, listedFile{file.Path, version.Size(file.Path)}); len(list.Files) == pageSize {
				list.Next = file.Path
			}
		}
	}
	return show(c, v, "policies", "Policies", "policies", list)
}

// editor is a file as it is being edited.
type editor struct {
	Path, Content, Message string
	// Hash is that of the file when editing began, or "" for a new one.
	Hash string
	// Locked says why it cannot be edited here.
	Locked string
	Marks  []mark
	Report *adminapi.DryRun
}

// mark is a fault or a warning, with its line if that is in the file at hand.
type mark struct {
	xacml.Fault
	Source string
	Here   bool
}

const largestEdited = 1 << 20

func (c *Console) policy(v *visit) error {
	version, err := c.Latest(v.r.Context())
	if err != nil {
		return err
	}
	path := v.r.FormValue("path")
	e := editor{Path: path, Hash: version.Hash(path)}
	if e.Content, err = c.Text(v.r.Context(), version, path); err != nil {
		return err
	}
	switch {
	case len(e.Content) > largestEdited || !utf8.ValidString(e.Content) || strings.ContainsRune(e.Content, 0):
		e.Content, e.Locked = "", "This file is over 1 MiB or not in UTF-8, so change it with riskgate push."
	case c.Replica.Folder:
		e.Locked = "The policies come from a folder (--policies), so change them there."
	}
	return show(c, v, "policy", cmp.Or(path, "A new file"), "policies", e)
}

func (c *Console) edit(v *visit) error {
	ctx, form := v.r.Context(), v.r.PostFormValue
	// A browser sends every line's end as CRLF.
	e := editor{Path: strings.TrimSpace(form("path")), Content: strings.ReplaceAll(form("content"), "\r\n", "\n"), Message: form("message"), Hash: form("hash")}
	if len(e.Content) > largestEdited {
		return refusal.New(refusal.TooLarge, "the editor takes up to 1 MiB; use riskgate push")
	}
	change := pcm.Change{Actor: v.Name, Message: e.Message, Plan: func(_ context.Context, base *pcm.Version) ([]pcm.Edit, error) {
		if base.Hash(e.Path) != e.Hash {
			return nil, refusal.New(refusal.Outdated, "someone else has written this file since you opened it; copy your text, and open it again")
		}
		if form("do") == "delete" {
			return []pcm.Edit{{Path: e.Path, Remove: true}}, nil
		}
		return []pcm.Edit{{Path: e.Path, Content: e.Content}}, nil
	}}
	var faults xacml.Faults
	if form("do") == "save" || form("do") == "delete" {
		draft, _, err := c.Commit(ctx, change)
		if v.failure = err; err == nil {
			return c.back(v, "revision?"+url.Values{"number": {strconv.FormatInt(draft.After.Number, 10)}}.Encode(), nil)
		}
	} else {
		faults, e.Report, v.failure = c.try(ctx, change)
	}
	if errors.As(v.failure, &faults) {
		v.failure = refusal.New(refusal.Invalid, "the policies would not load, so nothing is changed")
	}
	lines := strings.Split(e.Content, "\n")
	for _, f := range faults[:min(len(faults), 50)] {
		m := mark{Fault: f, Here: f.File == e.Path && f.Line > 0 && f.Line <= len(lines)}
		if m.Here {
			m.Source = clipped([]byte(lines[f.Line-1]))
		}
		e.Marks = append(e.Marks, m)
	}
	return show(c, v, "policy", cmp.Or(e.Path, "A new file"), "policies", e)
}

// try gives a change's warnings, and the decisions that it would flip.
func (c *Console) try(ctx context.Context, change pcm.Change) (xacml.Faults, *adminapi.DryRun, error) {
	draft, err := c.Draft(ctx, change)
	if err != nil {
		return nil, nil, err
	}
	report, err := dryrun.Run(ctx, draft, c.Audit.Reader, 1000)
	return slices.Clone(draft.Warnings), report, err
}
