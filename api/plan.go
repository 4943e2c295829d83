package api

import (
	"context"
	"encoding/json"
	"fmt"
	"strconv"
)

// PlanRequest asks which resources of a type a subject may take an action on. Its Resource has no ID.
// The resource's Properties are known to hold for every row; its other attributes are columns.
type PlanRequest struct {
	Request
	Table Table `json:"table,omitzero"`
	// SQL, if set, asks for the filter as SQL too.
	SQL *SQLOptions `json:"sql,omitzero"`
}

// Table says, by their names in policies, which attributes are other than a column that holds one value or NULL.
type Table struct {
	// Arrays hold any number of values.
	Arrays []string `json:"arrays,omitempty"`
	// NotNull have a value in every row, which makes the filter shorter.
	NotNull []string `json:"not_null,omitempty"`
	// Absent have no column, so only the catalog can give them.
	Absent []string `json:"absent,omitempty"`
}

// Dialect is a database's kind of SQL.
type Dialect string

// The dialects. MySQL serves MariaDB too.
const (
	PostgreSQL Dialect = "postgresql"
	SQLite     Dialect = "sqlite"
	MySQL      Dialect = "mysql"
)

// SQLOptions says how to write a filter as SQL.
type SQLOptions struct {
	Dialect Dialect `json:"dialect"`
	// Columns gives each attribute's column, such as "e.owner". The resource's id is under "id".
	Columns map[string]string `json:"columns"`
	// FirstParameter is the number of PostgreSQL's first placeholder. The default is 1.
	FirstParameter int `json:"first_parameter,omitzero"`
}

// Plan is the answer to a PlanRequest. A row passes its filter if and only if an evaluation of that row gives
// Permit, with no obligation but those that the request's context lists under "supported_obligations".
type Plan struct {
	Filter Filter `json:"filter"`
	SQL    *SQL   `json:"sql,omitzero"`
	// Obligations are the ids of those that may come with a row that passes. Evaluate the row to get them.
	Obligations []string `json:"obligations,omitempty"`
	// UnsupportedObligations are the ids of those for which rows are left out.
	UnsupportedObligations []string `json:"unsupported_obligations,omitempty"`
	// Warning says that an attribute source has failed. The filter then goes by an Indeterminate attribute, as a decision would.
	Warning string `json:"warning,omitempty"`
}

// FilterKind says whether a Filter has a condition.
type FilterKind string

// The kinds of filter.
const (
	AlwaysAllowed FilterKind = "KIND_ALWAYS_ALLOWED"
	AlwaysDenied  FilterKind = "KIND_ALWAYS_DENIED"
	Conditional   FilterKind = "KIND_CONDITIONAL"
)

// Filter is in the format of Cerbos's query plans.
type Filter struct {
	Kind      FilterKind `json:"kind"`
	Condition *Operand   `json:"condition,omitzero"`
}

// Operand has just one of its fields set.
type Operand struct {
	Expression *Expression `json:"expression,omitzero"`
	// Variable is request.resource.id, or request.resource.attr. and an attribute's name.
	Variable string          `json:"variable,omitzero"`
	Value    json.RawMessage `json:"value,omitzero"`
}

// Expression applies an operator, such as "eq" or "and".
type Expression struct {
	Operator string    `json:"operator"`
	Operands []Operand `json:"operands"`
}

// SQL is a condition that may follow WHERE or AND.
type SQL struct {
	Where string `json:"where"`
	// Args are the values of its placeholders, in JSON. Arguments decodes them.
	Args []json.RawMessage `json:"args"`
}

// Arguments gives the Args as package database/sql takes them.
func (s *SQL) Arguments() ([]any, error) {
	args := make([]any, len(s.Args))
	for i, raw := range s.Args {
		if whole, err := strconv.ParseInt(string(raw), 10, 64); err == nil {
			args[i] = whole
		} else if err := json.Unmarshal(raw, &args[i]); err != nil {
			return nil, fmt.Errorf("reading the filter's arguments: %w", err)
		}
	}
	return args, nil
}

// Plan asks for a query plan. Where no filter can be exact, the error is a StatusError with the status 422.
func (c *Client) Plan(ctx context.Context, request PlanRequest) (Plan, error) {
	return post[Plan](ctx, c, "/v1/plan", request)
}
