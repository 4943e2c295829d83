package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

// postgresAt is PostgreSQL at a URL, which may hold a password.
type postgresAt string

func (postgresAt) String() string { return "the --database" }

func (address postgresAt) connect(bool) (*sql.DB, error) {
	config, err := pgx.ParseConfig(string(address))
	if scheme, _, _ := strings.Cut(string(address), "://"); err != nil || scheme != "postgres" && scheme != "postgresql" {
		// The parser's message could repeat the password.
		return nil, errors.New("--database must be like postgres://user:password@host:5432/name, with valid options and any other character of the password percent-encoded")
	}
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, 5*time.Second)
	// A standby may be behind, and so must never renew a lease.
	config.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsPrimary
	return stdlib.OpenDB(*config), nil
}

func (postgresAt) exclusively(ctx context.Context, db *sql.DB, migrate func() error) error {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // This frees the lock.
	if _, err := tx.ExecContext(ctx, "SELECT pg_advisory_xact_lock(hashtext('riskgate migration'))"); err != nil {
		return err
	}
	return migrate()
}

// beginWrite also sees that a replica which freezes does not keep the lock, and
// that a commit is on the disk whatever the server's default.
func (postgresAt) beginWrite(ctx context.Context, tx *sql.Tx) error {
	_, err := tx.ExecContext(ctx, `SET TRANSACTION ISOLATION LEVEL READ COMMITTED;
		SET LOCAL idle_in_transaction_session_timeout = '5s';
		SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off';
		SELECT 1 FROM state FOR UPDATE`)
	return err
}

func (postgresAt) allowPauses(ctx context.Context, tx Reader, upTo time.Duration) error {
	return tx.exec(ctx, "SELECT set_config('idle_in_transaction_session_timeout', $1, true)", strconv.FormatInt(upTo.Milliseconds(), 10))
}

func (postgresAt) facts() (name, countTables string) {
	return "postgres", "SELECT count(to_regclass($1))"
}

func (postgresAt) isFull(err error) bool {
	failure, is := errors.AsType[*pgconn.PgError](err)
	return is && failure.Code == "53100"
}
