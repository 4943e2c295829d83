package engine

import (
	"slices"
	"strings"

	"riskgate/internal/catalog/layout"
	"riskgate/internal/machine/parallel"
)

// contents are the files of a policy folder by their roles, but for the catalog's entries. Each list is in path order.
type contents struct {
	// inXML are the XML policies, parts the catalog's files, and risks those under risk/.
	inXML, parts, risks []*document
	inALFA, misnamed    []File
}

// add reads some files on every core, but takes over the documents of those that are as in earlier contents.
// It leaves the lists out of order. Without keepText, it sheds what it can of an administrator's XML policy.
func (c *contents) add(e *Engine, files []File, earlier *contents, keepText bool) {
	documents := make([]*document, len(files))
	parallel.For(len(files), func(i int) {
		file := files[i]
		list := earlier.listFor(file.Path)
		if list == nil {
			return
		}
		if at, found := findDocument(*list, file.Path); found && (*list)[at].File == file && !(*list)[at].textless {
			documents[i] = (*list)[at]
			return
		}
		if documents[i] = e.read(file); !keepText && layout.IsBulk(file.Path) {
			e.repeats.shed(documents[i])
		}
	})
	for i, file := range files {
		switch role := layout.Of(file.Path); {
		case documents[i] != nil:
			list := c.listFor(file.Path)
			*list = append(*list, documents[i])
		case role == layout.RootPolicy || role == layout.LibraryPolicy:
			c.inALFA = append(c.inALFA, file)
		case role == layout.Misnamed:
			c.misnamed = append(c.misnamed, file)
		}
	}
}

// listFor gives the list for the document at a path, or nil where such a file is no document of its own.
func (c *contents) listFor(path string) *[]*document {
	switch role := layout.Of(path); {
	case (role == layout.RootPolicy || role == layout.LibraryPolicy) && !layout.IsALFA(path):
		return &c.inXML
	case role == layout.CatalogPart:
		return &c.parts
	case role == layout.RiskPolicy:
		return &c.risks
	}
	return nil
}

// edited gives the contents without the files at some paths, which are in order, and with those that were added to others.
func (c *contents) edited(paths []string, put *contents) contents {
	ofDocument, ofFile := func(d *document) string { return d.Path }, func(f File) string { return f.Path }
	return contents{
		inXML:    editedList(c.inXML, paths, put.inXML, ofDocument),
		parts:    editedList(c.parts, paths, put.parts, ofDocument),
		risks:    editedList(c.risks, paths, put.risks, ofDocument),
		inALFA:   editedList(c.inALFA, paths, put.inALFA, ofFile),
		misnamed: editedList(c.misnamed, paths, put.misnamed, ofFile),
	}
}

func editedList[T any](list []T, paths []string, put []T, pathOf func(T) string) []T {
	slices.SortStableFunc(put, func(a, b T) int { return strings.Compare(pathOf(a), pathOf(b)) })
	kept := make([]T, 0, len(list))
	for _, path := range paths {
		at := placeOf(list, path, pathOf)
		kept, list = append(kept, list[:at]...), list[at:]
		for len(list) > 0 && pathOf(list[0]) == path {
			list = list[1:]
		}
	}
	return merged(append(kept, list...), put, pathOf)
}

// merged joins two lists in path order. It looks at few of the long one's members.
func merged[T any](long, short []T, pathOf func(T) string) []T {
	if len(short) == 0 {
		return long
	}
	all := make([]T, 0, len(long)+len(short))
	for _, member := range short {
		at := placeOf(long, pathOf(member), pathOf)
		all, long = append(append(all, long[:at]...), member), long[at:]
	}
	return append(all, long...)
}

// placeOf gives the position of the first member whose path is not before the given one.
func placeOf[T any](list []T, path string, pathOf func(T) string) int {
	at, _ := slices.BinarySearchFunc(list, path, func(member T, path string) int { return strings.Compare(pathOf(member), path) })
	return at
}

// change is what differs between two lists of documents.
type change struct{ gone, added []*document }

// changeOf compares lists in path order. It may count a document that both have as gone and as added.
func changeOf(before, after []*document) (c change) {
	for len(before) > 0 && len(after) > 0 {
		if before[0] == after[0] {
			before, after = before[1:], after[1:]
			continue
		}
		order := strings.Compare(before[0].Path, after[0].Path)
		if order <= 0 {
			c.gone, before = append(c.gone, before[0]), before[1:]
		}
		if order >= 0 {
			c.added, after = append(c.added, after[0]), after[1:]
		}
	}
	return change{append(c.gone, before...), append(c.added, after...)}
}
