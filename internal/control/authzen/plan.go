package authzen

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"riskgate/api"
	"riskgate/engine"
	"riskgate/internal/text/suggest"
)

// Plan answers a request of the shape Plan. An error that is not engine.ErrNoPlan is the request's fault.
func (r *Request) Plan(ctx context.Context, session *engine.Session) (api.Plan, error) {
	if err := r.complete(resource); err != nil {
		return api.Plan{}, err
	}
	supports := func(id string) bool {
		return slices.Contains(r.supported, id) || slices.Contains(r.supported, typeOfObligation(id))
	}
	return session.Plan(ctx, engine.Planning{Categories: r.categories(-1), Table: r.table, SQL: r.sql, Supports: supports})
}

// known reads an object, and refuses a member that it lacks: a misspelled one could change which rows pass.
func (r *reader) known(names []string, member func(name string)) {
	r.Members(func(name string) {
		switch {
		case !slices.Contains(names, name):
			r.Fail("there is no such member%s", cmp.Or(suggest.Hint(name, names), "; there are "+strings.Join(names, ", ")))
		case !r.SkipNull():
			member(name)
		}
	})
}

func (r *reader) table(into *api.Table) {
	lists := map[string]*[]string{"arrays": &into.Arrays, "not_null": &into.NotNull, "absent": &into.Absent}
	r.known([]string{"arrays", "not_null", "absent"}, func(name string) {
		r.OneOrMany(func() { *lists[name] = append(*lists[name], r.String()) })
	})
}

func (r *reader) sqlOptions() *api.SQLOptions {
	options := &api.SQLOptions{Columns: map[string]string{}}
	r.known([]string{"dialect", "columns", "first_parameter"}, func(name string) {
		var err error
		switch name {
		case "dialect":
			options.Dialect = api.Dialect(r.String())
		case "columns":
			r.Members(func(attribute string) { options.Columns[attribute] = r.String() })
		default:
			if options.FirstParameter, err = strconv.Atoi(r.Raw()); err != nil {
				r.Fail("must be an integer")
			}
		}
	})
	return options
}
