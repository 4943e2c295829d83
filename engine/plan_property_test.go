package engine_test

import (
	"database/sql"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"riskgate/api"
	"riskgate/engine"
	"riskgate/internal/catalog"
	"riskgate/internal/catalog/properties"
	"riskgate/internal/testkit"
	"riskgate/internal/testkit/services"
	"riskgate/xacml"
)

var (
	plannedFolders = flag.Uint64("plans", 150, "how many random policy folders to make a query plan for, on each database")
	firstPlanSeed  = flag.Uint64("plan-seed", 1, "the seed of the first")
)

func asJSON(value any) string {
	text, _ := json.Marshal(value)
	return string(text)
}

// database is one on which a filter is tried. Its columns of text ignore case, and its session is not in UTC.
type database struct {
	*sql.DB
	dialect api.Dialect
	types   map[string]string
}

func openDatabase(t *testing.T, dialect api.Dialect) database {
	t.Helper()
	d := database{dialect: dialect}
	var err error
	switch dialect {
	case api.SQLite:
		d.DB, err = sql.Open("sqlite", t.TempDir()+"/rows.db?_pragma=synchronous(off)")
		d.types = map[string]string{"string": "TEXT COLLATE NOCASE", "integer": "INTEGER", "double": "REAL", "boolean": "BOOLEAN", "date": "TEXT", "dateTime": "TEXT", "time": "TEXT", "array": "TEXT"}
	case api.PostgreSQL:
		d.DB, err = sql.Open("pgx", services.StartPostgres(t).NewDatabase(t)+"&timezone=Asia/Tokyo&jit=off")
		testkit.Must(t, err)
		_, err = d.Exec("CREATE COLLATION nocase (provider = icu, locale = 'und-u-ks-level1', deterministic = false)")
		d.types = map[string]string{"string": "TEXT COLLATE nocase", "integer": "BIGINT", "double": "NUMERIC", "boolean": "BOOLEAN", "date": "DATE", "dateTime": "TIMESTAMPTZ", "time": "TIME"}
	case api.MySQL:
		d.DB = services.StartMariaDB(t)
		d.types = map[string]string{"string": "VARCHAR(20)", "integer": "BIGINT", "double": "DOUBLE", "boolean": "BOOLEAN", "date": "DATE", "dateTime": "DATETIME(6)", "time": "TIME(6)", "array": "JSON"}
	}
	testkit.Must(t, err)
	t.Cleanup(func() { _ = d.Close() })
	return d
}

type row struct {
	id     string
	values map[string][]string
}

// cell gives a value as the database takes it.
func (d database) cell(c column, values []string) any {
	switch {
	case values == nil:
		return nil
	case c.isArray && d.dialect == api.PostgreSQL:
		return "{" + strings.Trim(asJSON(values), "[]") + "}"
	case c.isArray && c.dataType == "integer":
		return "[" + strings.Join(values, ",") + "]"
	case c.isArray:
		return asJSON(values)
	case c.dataType == "boolean":
		return values[0] == "true"
	case c.dataType == "dateTime" && d.dialect != api.SQLite:
		moment, err := time.Parse(time.RFC3339, values[0])
		if err != nil {
			moment, _ = time.Parse(time.RFC3339, values[0]+"Z")
		}
		return moment.UTC()
	}
	return values[0]
}

func (d database) fill(t *testing.T, rows []row) {
	t.Helper()
	quote, definitions, places := `"`, []string{"n INTEGER", "id " + d.types["string"]}, []string{"?", "?"}
	if d.dialect == api.MySQL {
		quote = "`"
	}
	for _, c := range columns {
		of := d.types[c.dataType]
		if c.isArray && d.dialect == api.PostgreSQL {
			of = strings.Replace(of+" ", " ", "[] ", 1)
		} else if c.isArray {
			of = d.types["array"]
		}
		definitions, places = append(definitions, quote+c.name+quote+" "+of), append(places, "?")
	}
	for i := 0; d.dialect == api.PostgreSQL && i < len(places); i++ {
		places[i] = fmt.Sprint("$", i+1)
	}
	for _, statement := range []string{"DROP TABLE IF EXISTS things", "CREATE TABLE things (" + strings.Join(definitions, ", ") + ")"} {
		_, err := d.Exec(statement)
		testkit.Must(t, err)
	}
	for n, r := range rows {
		cells := []any{n, r.id}
		for _, c := range columns {
			cells = append(cells, d.cell(c, r.values[c.name]))
		}
		_, err := d.Exec("INSERT INTO things VALUES ("+strings.Join(places, ", ")+")", cells...)
		testkit.Must(t, err)
	}
}

func (d database) passing(where *api.SQL) (numbers []int, err error) {
	args, err := where.Arguments()
	if err != nil {
		return nil, err
	}
	found, err := d.Query("SELECT n FROM things WHERE n >= 0 AND "+where.Where+" ORDER BY n", args...)
	if err != nil {
		return nil, err
	}
	defer found.Close()
	for err == nil && found.Next() {
		numbers = append(numbers, 0)
		err = found.Scan(&numbers[len(numbers)-1])
	}
	return numbers, errors.Join(err, found.Err())
}

func (g *planGenerator) row() row {
	r := row{pick(g, rowIDs...), map[string][]string{}}
	for _, c := range columns {
		r.values[c.name] = g.values(c)
	}
	return r
}

func (r row) attributes(list *properties.List) []xacml.Attribute {
	for _, c := range columns {
		if r.values[c.name] != nil {
			list.Mention(c.name)
		}
		for _, value := range r.values[c.name] {
			list.Add(c.name, xacml.String, value)
		}
	}
	return list.Take()
}

func rowRequest(subject row, resource *row) []xacml.Category {
	var list properties.List
	categories := []xacml.Category{{ID: xacml.AccessSubject, Attributes: subject.attributes(&list)}, {ID: xacml.Resource}}
	if list.Add(properties.ResourceType, xacml.String, "row"); resource != nil {
		list.Add(xacml.ResourceID, xacml.String, resource.id)
		categories[1].Attributes = resource.attributes(&list)
	} else {
		categories[1].Attributes = list.Take()
	}
	return categories
}

func permittedRows(t *testing.T, s *engine.Snapshot, subject row, rows []row) (numbers []int) {
	for n := range rows {
		result := s.Begin().DecideOne(t.Context(), rowRequest(subject, &rows[n]))
		if result.Decision == xacml.Permit && !slices.ContainsFunc(result.Obligations, func(o xacml.Duty) bool { return o.ID != "supported" }) {
			numbers = append(numbers, n)
		}
	}
	return numbers
}

func TestAFilterPassesJustTheRowsThatAreEvaluatedAsPermitted(t *testing.T) {
	testkit.Slow(t, "it compiles many random folders")
	t.Parallel()
	for _, dialect := range []api.Dialect{api.SQLite, api.PostgreSQL, api.MySQL} {
		t.Run(string(dialect), func(t *testing.T) {
			t.Parallel()
			tryPlans(t, openDatabase(t, dialect))
		})
	}
}

func tryPlans(t *testing.T, d database) {
	const foldersPerTable, rowsPerTable = 50, 40
	request := engine.Planning{Supports: func(id string) bool { return id == "supported" }, SQL: &api.SQLOptions{Dialect: d.dialect, Columns: map[string]string{"id": "things.id"}}}
	for _, c := range columns {
		if request.SQL.Columns[c.name] = c.name; c.isArray {
			request.Table.Arrays = append(request.Table.Arrays, c.name)
		}
	}
	var rows []row
	e, outcomes := newEngine(t, engine.Options{Limits: xacml.Limits{DecisionTime: time.Minute}}), map[string]int{}
	for seed := *firstPlanSeed; seed < *firstPlanSeed+*plannedFolders; seed++ {
		if rows == nil || seed%foldersPerTable == 0 {
			g := &planGenerator{Rand: rand.New(rand.NewPCG(seed/foldersPerTable, 1))}
			for rows = nil; len(rows) < rowsPerTable; {
				rows = append(rows, g.row())
			}
			d.fill(t, rows)
		}
		g := &planGenerator{Rand: rand.New(rand.NewPCG(seed, 0))}
		files, subject := g.folder(), g.row()
		if faults := e.Load(files); faults.Fatal() {
			t.Fatalf("-plan-seed %d: %v", seed, faults)
		}
		request.Categories = rowRequest(subject, nil)
		plan, err := e.Snapshot().Begin().Plan(t.Context(), request)
		if errors.Is(err, engine.ErrNoPlan) && !strings.Contains(err.Error(), "internal error") {
			outcomes[map[bool]string{true: "too large", false: "inexact"}[strings.Contains(err.Error(), "too large")]]++
			continue
		}
		var got []int
		if err == nil {
			got, err = d.passing(plan.SQL)
		}
		want := permittedRows(t, e.Snapshot(), subject, rows)
		if err != nil || !slices.Equal(got, want) {
			t.Fatalf("-plan-seed %d: %v\n got %v\nwant %v\n%.3000s\nsubject %v", seed, err, got, want, asJSON(plan.SQL), subject)
		}
		outcomes[map[bool]string{true: "some rows", false: "all or none"}[0 < len(want) && len(want) < len(rows)]]++
	}
	if t.Log(outcomes); *plannedFolders >= 100 && (outcomes["some rows"] < int(*plannedFolders)/5 || outcomes["too large"]+outcomes["inexact"] > int(*plannedFolders)/5) {
		t.Errorf("too few plans tell the rows apart: %v", outcomes)
	}
}

// A search takes the plan after some decisions. It must find and count what they would.
func TestASearchByThePlanAgreesWithEvaluations(t *testing.T) {
	testkit.Slow(t, "it compiles many random folders")
	t.Parallel()
	e := newEngine(t, engine.Options{Limits: xacml.Limits{DecisionTime: time.Minute}})
	for seed := *firstPlanSeed; seed < *firstPlanSeed+*plannedFolders/3; seed++ {
		g := &planGenerator{Rand: rand.New(rand.NewPCG(seed, 2))}
		files, subject, entries := g.folder(), g.row(), "resources:\n"
		for i := range 120 {
			values := g.row().values
			if spoiled := pick(g, columns...); g.IntN(4) == 0 {
				values[spoiled.name] = pick(g, []string{"unreadable"}, pools[spoiled.dataType], onlyInPolicies[spoiled.dataType])
			}
			entries += fmt.Sprintf("- {type: row, id: r%03d, properties: %s}\n", i, asJSON(values))
		}
		if faults := e.Load(append(files, engine.File{Path: "catalog/rows.yaml", Content: entries})); faults.Fatal() {
			t.Fatalf("-plan-seed %d: %v", seed, faults)
		}
		var want engine.Page
		e.Snapshot().Catalog().After(catalog.Resource, "row", "", func(entity *catalog.Entity) bool {
			switch result := e.Snapshot().Begin().DecideOne(t.Context(), rowRequest(subject, &row{id: entity.ID})); result.Decision {
			case xacml.Permit:
				want.Found = append(want.Found, engine.Found{ID: entity.ID, Obligations: result.Obligations})
			case xacml.Indeterminate:
				want.Indeterminate++
			default:
			}
			return true
		})
		got, err := e.Snapshot().Begin().Search(t.Context(), engine.Search{For: api.Resources, Type: "row", Categories: rowRequest(subject, nil)[:1], Limit: 1000})
		if err != nil || asJSON(got) != asJSON(want) {
			t.Fatalf("-plan-seed %d: %v\n got %v\nwant %v", seed, err, got, want)
		}
	}
}
