package catalog

import (
	"path"
	"strings"

	"riskgate/api"
	"riskgate/internal/catalog/apps"
	"riskgate/internal/catalog/properties"
	"riskgate/internal/text/yamlread"
	"riskgate/xacml"
)

// Part is one file of the catalog. It depends on no other file, and never changes.
type Part struct {
	Faults   xacml.Faults
	entities []*Entity
	// Links are the paths that the file names, each with one place that names it.
	Links []Link
	// single holds the entries, other than entities, that may be given just once.
	single          []named
	cloud, baseline string
	clouds          map[string]Cloud
	apps            map[string]*apps.App
	tables          map[string]api.Table
	roots           []Root
	strict          bool
}

// Root is a policy that the catalog names as a root.
type Root struct {
	ID       string
	Position xacml.Position
}

// Link is a path in the policy folder.
type Link struct {
	Path string
	// Key is the one that names the path: policy, risk_policy or baseline.
	Key      string
	Position xacml.Position
}

type named struct {
	what     string
	position xacml.Position
}

type partReader struct {
	*yamlread.Reader
	part   *Part
	linked map[[2]string]bool
}

// Parse reads one file.
func Parse(file string, data []byte, maxDepth int) *Part {
	reader, documents := yamlread.Parse(file, data, maxDepth)
	r := &partReader{reader, &Part{clouds: map[string]Cloud{}, apps: map[string]*apps.App{}, tables: map[string]api.Table{}}, map[[2]string]bool{}}
	for _, document := range documents {
		r.Fields(document, "the catalog", []string{"cloud", "baseline", "clouds", "subjects", "resources", "apps", "roots", "strict", "tables"}, r.topLevel)
	}
	r.part.Faults = append(FaultsOf(&r.Found), r.part.Faults...)
	return r.part
}

func (r *partReader) topLevel(key string, value *yamlread.Node) {
	// An empty roots must not fall back to making every file one.
	if yamlread.IsNull(value) && key != "roots" {
		return
	}
	switch key {
	case "roots":
		r.roots(value)
		r.once(value, key)
	case "strict":
		r.part.strict = r.Bool(value, key)
		r.once(value, key)
	case "cloud":
		r.part.cloud = r.name(value, key)
		r.once(value, key)
	case "baseline":
		r.part.baseline = r.link(value, key)
		r.once(value, key)
	case "clouds":
		r.List(value, key, r.cloud)
	case "subjects":
		r.List(value, key, func(n *yamlread.Node) { r.entity(n, Subject) })
	case "resources":
		r.List(value, key, func(n *yamlread.Node) { r.entity(n, Resource) })
	case "apps":
		r.List(value, key, r.app)
	case "tables":
		r.List(value, key, r.table)
	}
}

func (r *partReader) roots(list *yamlread.Node) {
	add := func(n *yamlread.Node) {
		root := Root{r.name(n, "a root"), xacml.Position(r.Place(n))}
		r.part.roots = append(r.part.roots, root)
		r.once(n, "the root "+root.ID)
	}
	if yamlread.IsList(list) || yamlread.IsNull(list) {
		r.List(list, "roots", add)
	} else {
		add(list)
	}
	if r.part.roots == nil {
		r.Fail(list, "roots names no policy; list their ids, or remove the key to make every file outside lib/ a root")
	}
}

func (r *partReader) once(n *yamlread.Node, what string) {
	r.part.single = append(r.part.single, named{what, xacml.Position(r.Place(n))})
}

// name reads a text that may not be empty. It is as typed, even if that is null.
func (r *partReader) name(n *yamlread.Node, what string) string {
	text := r.Text(n, what)
	if yamlread.IsList(n) || yamlread.IsMap(n) {
		return "?"
	}
	if text == "" || strings.ContainsRune(text, 0) {
		r.Fail(n, "%s must not be empty, or hold a NUL character", what)
		return "?"
	}
	return text
}

func (r *partReader) link(n *yamlread.Node, key string) string {
	target := path.Clean(strings.ReplaceAll(r.name(n, key), `\`, "/"))
	if seen := [2]string{key, target}; !r.linked[seen] {
		r.linked[seen] = true
		r.part.Links = append(r.part.Links, Link{target, key, xacml.Position(r.Place(n))})
	}
	return target
}

func (r *partReader) cloud(n *yamlread.Node) {
	var name string
	cloud := Cloud{Listed: true}
	r.Fields(n, "a cloud", []string{"name", "identity_federation"}, func(key string, value *yamlread.Node) {
		if key == "name" {
			name = r.name(value, key)
		} else {
			cloud.IdentityFederation = r.Bool(value, key)
		}
	})
	if !r.Require(n, "a cloud", "name") {
		return
	}
	r.part.clouds[name] = cloud
	r.once(n, "the cloud "+name)
}

func (r *partReader) app(n *yamlread.Node) {
	app := apps.Read(r.Reader, n)
	r.part.apps[app.Name] = app
	r.once(n, "the app "+app.Name)
	if app.ReportOnly {
		cause := "the app " + app.Name + " is REPORT-ONLY: the gate lets through what the policies refuse; remove report_only to enforce them"
		r.part.Faults = append(r.part.Faults, xacml.Fault{Position: xacml.Position(r.Place(n)), Cause: cause, Warning: true, Note: true})
	}
}

func (r *partReader) table(n *yamlread.Node) {
	var resourceType string
	var table api.Table
	lists := map[string]*[]string{"arrays": &table.Arrays, "not_null": &table.NotNull, "absent": &table.Absent}
	r.Fields(n, "a table", []string{"type", "arrays", "not_null", "absent"}, func(key string, value *yamlread.Node) {
		if key == "type" {
			resourceType = r.name(value, key)
		} else {
			*lists[key] = r.Texts(value, key)
		}
	})
	if r.Require(n, "a table", "type") {
		r.part.tables[resourceType] = table
		r.once(n, "the table of "+resourceType)
	}
}

var entityKeys = [...][]string{
	Subject:  {"type", "id", "properties"},
	Resource: {"type", "id", "properties", "shared", "policy", "risk_policy", "break_glass", "requires"},
}

func (r *partReader) entity(n *yamlread.Node, kind Kind) {
	e := &Entity{Name: Name{Kind: kind}, Position: xacml.Position(r.Place(n))}
	r.Fields(n, "a "+kind.String(), entityKeys[kind], func(key string, value *yamlread.Node) { r.field(e, key, value) })
	if r.Require(n, "a "+kind.String(), "type", "id") {
		r.part.entities = append(r.part.entities, e)
	}
}

func (r *partReader) field(e *Entity, key string, value *yamlread.Node) {
	switch key {
	case "type":
		e.Type = r.name(value, key)
	case "id":
		e.ID = r.name(value, key)
	case "properties":
		var list properties.List
		list.ReadYAML(r.Reader, value)
		e.Attributes = list.Attributes
	case "shared":
		e.Shared = r.Bool(value, key)
	case "policy":
		e.Policy = r.link(value, key)
	case "risk_policy":
		e.RiskPolicy = r.link(value, key)
	case "break_glass":
		e.BreakGlass = r.Bool(value, key)
	case "requires":
		e.Requires = apps.ReadFactors(r.Reader, value, key)
	}
}
