package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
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
	config.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsPrimary
	return stdlib.OpenDB(*config, stdlib.OptionBeforeConnect(new(pooler).adapt)), nil
}

func (postgresAt) isStandby() string { return "pg_is_in_recovery()" }

func (postgresAt) liftTimeouts(ctx context.Context, tx Reader) error {
	return tx.exec(ctx, "SET LOCAL statement_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = 0")
}

// errEncoding is for a database that takes each byte of our UTF-8 for a character. A dump into UTF-8 would then change the audit log.
var errEncoding = errors.New("make a database with CREATE DATABASE … ENCODING 'UTF8' TEMPLATE template0, and move any data there by riskgate backup and restore, not by pg_dump")

// checkEncoding takes SQL_ASCII, under which bytes are never converted.
func (postgresAt) checkEncoding(ctx context.Context, r Reader) error {
	encoding, err := one(ctx, r, itself[string], "SELECT current_setting('server_encoding')")
	if err != nil || encoding == "UTF8" || encoding == "SQL_ASCII" {
		return err
	}
	return fmt.Errorf("the database's encoding is %s; %w", encoding, errEncoding)
}

func (postgresAt) withRemedy(err error) error {
	failure, is := errors.AsType[*pgconn.PgError](err)
	if !is {
		return err
	}
	const ownSchema = "give the role a schema of its own, by CREATE SCHEMA AUTHORIZATION with the role's name"
	switch failure.Code {
	case "42501", "3F000": // insufficient_privilege, and invalid_schema_name
		return fmt.Errorf("the role cannot make tables (%s); grant it CREATE on the schema, or %s", failure.Message, ownSchema)
	case "42P07": // duplicate_table
		return fmt.Errorf("another application has a table whose name Riskgate needs (%s); use an empty database, or %s", failure.Message, ownSchema)
	}
	return err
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
