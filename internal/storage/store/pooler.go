package store

import (
	"context"
	"strconv"
	"sync/atomic"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// pooler finds out whether a pooler such as PgBouncer stands before PostgreSQL. That may run each transaction in another
// session, where a statement that was prepared under a name is missing, or the name is taken.
type pooler struct{ isThere atomic.Pointer[bool] }

// adapt has a connection through a pooler use unnamed statements, unless the URL has chosen a mode of its own.
func (p *pooler) adapt(ctx context.Context, config *pgx.ConnConfig) error {
	if config.DefaultQueryExecMode != pgx.QueryExecModeCacheStatement {
		return nil
	}
	if p.isThere.Load() == nil {
		found, err := isPooled(ctx, &config.Config)
		if err != nil {
			return err
		}
		p.isThere.Store(&found)
	}
	if *p.isThere.Load() {
		config.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	}
	return nil
}

// isPooled goes by the process id that a client is told at the start, which a pooler has to make up.
func isPooled(ctx context.Context, config *pgconn.Config) (bool, error) {
	conn, err := pgconn.ConnectConfig(ctx, config)
	if err != nil {
		return false, err
	}
	defer conn.Close(ctx)
	results, err := conn.Exec(ctx, "SELECT pg_backend_pid()").ReadAll()
	if err != nil {
		return false, err
	}
	return string(results[0].Rows[0][0]) != strconv.FormatUint(uint64(conn.PID()), 10), nil
}
