package main

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"html/template"
	"log"
	"net/http"

	"riskgate/api"
)

type listPage struct {
	db       *sql.DB
	riskgate *api.Client
}

type expense struct {
	ID          int
	Owner, Team string
	Amount      float64
}

type listing struct {
	User, Action, Where string
	Users               map[string]api.Properties
	Total               int
	Expenses            []expense
}

// list gives the newest of the expenses that the policies permit, and counts them all.
func (p *listPage) list(ctx context.Context, user, action string) (*listing, error) {
	plan, err := p.riskgate.Plan(ctx, api.PlanRequest{
		Request: api.Request{
			Subject:  api.Entity{Type: "user", ID: user, Properties: users[user]},
			Action:   api.Action{Name: action},
			Resource: api.Entity{Type: "expense"},
		},
		Table: api.Table{NotNull: []string{"owner", "team", "amount"}},
		SQL:   &api.SQLOptions{Dialect: api.SQLite, Columns: map[string]string{"id": "e.id", "owner": "e.owner", "team": "e.team", "amount": "e.amount"}},
	})
	if err != nil {
		return nil, err
	}
	args, err := plan.SQL.Arguments()
	if err != nil {
		return nil, err
	}
	//nolint:gosec // Where has only the columns above, and a placeholder for each value.
	rows, err := p.db.QueryContext(ctx, "SELECT id, owner, team, amount, count(*) OVER () FROM expenses AS e WHERE "+plan.SQL.Where+" ORDER BY id DESC LIMIT 20", args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	found := &listing{User: user, Action: action, Where: plan.SQL.Where, Users: users}
	for err == nil && rows.Next() {
		var e expense
		err = rows.Scan(&e.ID, &e.Owner, &e.Team, &e.Amount, &found.Total)
		found.Expenses = append(found.Expenses, e)
	}
	return found, errors.Join(err, rows.Err())
}

func (p *listPage) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	found, err := p.list(r.Context(), cmp.Or(query.Get("user"), "ana"), cmp.Or(query.Get("action"), "view"))
	if err != nil {
		http.Error(w, "The expenses cannot be listed: "+err.Error(), http.StatusBadGateway)
		return
	}
	if err := layout.Execute(w, found); err != nil {
		log.Print(err)
	}
}

var layout = template.Must(template.New("list").Parse(`<!doctype html>
<html lang="en"><meta charset="utf-8"><title>Expenses</title>
<style>body { font-family: sans-serif; margin: 2rem } th, td { padding: .2rem 1rem; text-align: left }</style>
<h1>{{.User}} may {{.Action}} {{.Total}} expenses</h1>
<p>{{range $name, $_ := .Users}}{{$name}}: <a href="?user={{$name}}">view</a>, <a href="?user={{$name}}&action=approve">approve</a>. {{end}}
<p><code>WHERE {{.Where}}</code>
<table><tr><th>Number<th>Owner<th>Team<th>Amount
{{range .Expenses}}<tr><td>{{.ID}}<td>{{.Owner}}<td>{{.Team}}<td>{{.Amount}}
{{end}}</table>
`))
