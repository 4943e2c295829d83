// Package store is the database, which is the truth about policies, keys and
// the audit log: SQLite in the data folder, or PostgreSQL. The same SQL runs on both.
package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"sync"
	"time"
)

// Store is an open database. Its own queries each see the latest commit.
type Store struct {
	Reader
	db      *sql.DB
	dialect dialect
	// writing keeps this process's writers from each holding a connection while they wait.
	writing chan struct{}
	// tidying is what UpdateInBulk leaves to be done.
	tidying sync.WaitGroup
	// Caveat, if set, is a fault of the database that an operator should mend, though the store works.
	Caveat error
}

// Location says where the database is.
type Location struct {
	// Data is the folder for SQLite's file.
	Data string
	// URL, if set, names a PostgreSQL database.
	URL string
}

// dialect is what differs between the two databases.
type dialect interface {
	connect(create bool) (*sql.DB, error)
	// isStandby gives an SQL condition that holds on a server which may be behind.
	isStandby() string
	// liftTimeouts lets a transaction that only reads take as long as it needs.
	liftTimeouts(ctx context.Context, tx Reader) error
	// checkEncoding gives an error where the database would change the text that it is given.
	checkEncoding(ctx context.Context, r Reader) error
	// withRemedy adds to the error of a migration what an operator can do about it.
	withRemedy(error) error
	// exclusively runs migrations while no other process does.
	exclusively(ctx context.Context, db *sql.DB, migrate func() error) error
	// beginWrite makes a transaction the only one that writes.
	beginWrite(ctx context.Context, tx *sql.Tx) error
	allowPauses(ctx context.Context, tx Reader, upTo time.Duration) error
	// facts gives goose's name for the database, and a query that counts the tables named $1.
	facts() (name, countTables string)
	isFull(error) bool
}

// Open opens a store, and creates or upgrades its tables.
func Open(ctx context.Context, at Location) (*Store, error) { return open(ctx, at, true) }

// OpenExisting opens a store that is up to date, and changes nothing.
func OpenExisting(ctx context.Context, at Location) (*Store, error) { return open(ctx, at, false) }

func open(ctx context.Context, at Location, create bool) (*Store, error) {
	s := &Store{dialect: sqliteIn(at.Data), writing: make(chan struct{}, 1)}
	if at.URL != "" {
		s.dialect = postgresAt(at.URL)
	}
	var err error
	if s.db, err = s.dialect.connect(create); err != nil {
		return nil, err
	}
	s.db.SetMaxOpenConns(10)
	s.db.SetMaxIdleConns(4)
	s.Reader = Reader{s.db}
	if err = s.migrate(ctx, create); err != nil {
		return nil, errors.Join(fmt.Errorf("opening %s: %w", s.dialect, err), s.db.Close())
	}
	return s, nil
}

// Close closes the database.
func (s *Store) Close() error {
	s.tidying.Wait()
	return s.db.Close()
}

// IsFull reports whether an error came of a full disk.
func (s *Store) IsFull(err error) bool { return s.dialect.isFull(err) }

// State is what every replica must have caught up with.
type State struct {
	// Epoch rises with each change that replicas hold in memory, of whatever kind. Advance takes it up to the clock.
	Epoch int64
	// Revision and Digest name the policy folder in force. They are 0 and "" in a new store.
	Revision int64
	Digest   string
	// KeyDigest is DigestOf the keys.
	KeyDigest string
}

const stateColumns = "epoch, revision, digest, key_digest"

// State gives the current state.
func (r Reader) State(ctx context.Context) (s State, err error) {
	err = r.q.QueryRowContext(ctx, "SELECT "+stateColumns+" FROM state").Scan(&s.Epoch, &s.Revision, &s.Digest, &s.KeyDigest)
	return s, err
}

// Tx is a transaction that writes. There is one at a time, among all replicas.
type Tx struct {
	Reader
	// Before is the state at the start, and Now is the state so far.
	Before, Now State
	// Time is when the transaction had its turn.
	Time     time.Time
	dialect  dialect
	advanced bool
}

// AllowPauses lets the transaction be silent for longer than a frozen replica may.
func (tx *Tx) AllowPauses(ctx context.Context, upTo time.Duration) error {
	return tx.dialect.allowPauses(ctx, tx.Reader, upTo)
}

// ErrInDoubt marks the error of a commit, which may have gone through all the same.
var ErrInDoubt = errors.New("the commit failed, and may or may not have taken effect")

// Update runs change in a transaction, and commits it unless that fails.
func (s *Store) Update(ctx context.Context, change func(*Tx) error) (State, error) {
	return s.update(ctx, s.db, change)
}

// UpdateInBulk is Update for a change of many megabytes. It returns as soon as that is durable.
func (s *Store) UpdateInBulk(ctx context.Context, change func(*Tx) error) (State, error) {
	sqlite, isSQLite := s.dialect.(sqliteIn)
	if !isSQLite {
		return s.Update(ctx, change)
	}
	conn, err := s.db.Conn(ctx)
	if err != nil {
		return State{}, err
	}
	tidy, err := sqlite.forBulk(ctx, conn)
	defer s.tidying.Go(func() {
		// A connection that may still be set up for bulk is not used again.
		if tidy(context.WithoutCancel(ctx)) != nil {
			_ = conn.Raw(func(any) error { return driver.ErrBadConn })
		}
		_ = conn.Close() // This only gives it back to the pool.
	})
	if err != nil {
		return State{}, err
	}
	return s.update(ctx, conn, change)
}

// beginner is the pool, or one connection.
type beginner interface {
	BeginTx(context.Context, *sql.TxOptions) (*sql.Tx, error)
}

func (s *Store) update(ctx context.Context, on beginner, change func(*Tx) error) (State, error) {
	select {
	case s.writing <- struct{}{}:
		defer func() { <-s.writing }()
	case <-ctx.Done():
		return State{}, ctx.Err()
	}
	raw, err := s.beginWrite(ctx, on)
	if err != nil {
		return State{}, err
	}
	defer func() { _ = raw.Rollback() }() // It does nothing after a commit.
	tx := &Tx{Reader: Reader{raw}, dialect: s.dialect, Time: time.Now().UTC().Truncate(time.Microsecond)}
	tx.Before, err = tx.State(ctx)
	if tx.Now = tx.Before; err == nil {
		err = change(tx)
	}
	if now := tx.Now; err == nil && now != tx.Before {
		err = tx.exec(ctx, "UPDATE state SET epoch = $1, revision = $2, digest = $3, key_digest = $4", now.Epoch, now.Revision, now.Digest, now.KeyDigest)
	}
	if err != nil {
		return State{}, err
	}
	if err := raw.Commit(); err != nil {
		return State{}, fmt.Errorf("%w: %w", ErrInDoubt, err)
	}
	return tx.Now, nil
}

// beginWrite tries more than once, since a restart of the database leaves dead connections in the pool.
func (s *Store) beginWrite(ctx context.Context, on beginner) (tx *sql.Tx, err error) {
	for range 3 {
		if tx, err = on.BeginTx(ctx, nil); err == nil {
			if err = s.dialect.beginWrite(ctx, tx); err == nil {
				return tx, nil
			}
			_ = tx.Rollback() // The first error is the one to report.
		}
	}
	return nil, err
}

// View runs read on one unchanging state of the database, however long that takes.
func (s *Store) View(ctx context.Context, read func(Reader) error) error {
	return s.view(ctx, func(r Reader) error {
		if err := s.dialect.liftTimeouts(ctx, r); err != nil {
			return err
		}
		return read(r)
	})
}

// ViewFrom runs read on a state that is no older than an epoch. A pooler may send any statement to a standby that is behind.
func (s *Store) ViewFrom(ctx context.Context, epoch int64, read func(Reader) error) error {
	return s.view(ctx, func(r Reader) error {
		state, err := r.State(ctx)
		if err != nil {
			return err
		}
		if state.Epoch < epoch {
			return errors.New("the database has answered with an earlier state than before; it may be a standby")
		}
		return read(r)
	})
}

func (s *Store) view(ctx context.Context, read func(Reader) error) error {
	tx, err := s.db.BeginTx(ctx, &sql.TxOptions{ReadOnly: true, Isolation: sql.LevelRepeatableRead})
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // It wrote nothing.
	return read(Reader{tx})
}
