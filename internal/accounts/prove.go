package accounts

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"slices"

	"riskgate/internal/factor"
	"riskgate/internal/refusal"
	"riskgate/internal/store"
	"riskgate/internal/tokens"
)

const anonymous = "(anonymous)"

// Attempt is some proofs of one user.
type Attempt struct {
	User string
	// Proofs are by the name of their factor.
	Proofs map[string]string
	// Known is set where a session or a token vouches for User. Otherwise the password must come first,
	// so that nobody else can spend a user's guesses at a code, or learn who has one.
	Known bool
	From  Source
}

// Then is what follows from proofs that hold, in the transaction that takes them.
type Then func(tx *store.Tx, user *User, proved factor.Proved) error

// verdict is what came of checking proofs against the user as they were.
type verdict struct {
	before *User
	// tried are the factors up to the first wrong one, and after has what the right ones now hold.
	tried []string
	after map[string][]byte
}

// Prove checks an attempt. The slow part runs before the store is locked.
func (a *Accounts) Prove(ctx context.Context, at Attempt, then Then) error {
	v, err := a.verify(ctx, at)
	if err != nil {
		return err
	}
	// A caller who hangs up on a slow answer must still be charged for the guess.
	ctx = context.WithoutCancel(ctx)
	var wrong string
	err = a.update(ctx, func(tx *store.Tx) error {
		// Guesses that ran side by side get no answer once the limit is reached, right or wrong.
		for _, name := range v.tried {
			if err := a.admitAttempt(ctx, tx.Reader, at, name); err != nil {
				return err
			}
		}
		user, err := a.users.Get(ctx, tx.Reader, at.User)
		if err != nil {
			return err
		}
		if wrong = v.firstWrong(user); wrong != "" {
			return a.fail(ctx, tx, at, user, wrong)
		}
		if user == nil || user.Disabled {
			return ErrEnded
		}
		proved, err := a.take(ctx, tx, at, user, v)
		if err != nil {
			return err
		}
		return then(tx, user, proved)
	})
	switch {
	case err != nil || wrong == "":
		return err
	case wrong == factor.Password:
		return refusal.New(refusal.Unproved, "the name or the password is wrong")
	}
	return refusal.New(refusal.Unproved, "the proof of %s is wrong, or was used before", wrong)
}

func (a *Accounts) verify(ctx context.Context, at Attempt) (v verdict, err error) {
	names := factor.Sorted(slices.Collect(maps.Keys(at.Proofs)))
	for _, name := range names {
		if _, err := a.factorNamed(name); err != nil {
			return v, err
		}
	}
	if !at.Known && !slices.Contains(names, factor.Password) {
		return v, refusal.New(refusal.Invalid, "the password is needed")
	}
	if v.before, err = a.users.Get(ctx, a.store.Reader, at.User); err != nil {
		return v, err
	}
	if v.after = map[string][]byte{}; v.before == nil || v.before.Disabled {
		v.before = &User{}
	}
	for _, name := range names {
		if err := a.admitAttempt(ctx, a.store.Reader, at, name); err != nil {
			return v, err
		}
		v.tried = append(v.tried, name)
		held, err := a.Factors[name].Verify(ctx, factor.Claim{User: at.User, Held: v.before.Credentials[name].Held, Proof: at.Proofs[name]})
		if errors.Is(err, factor.ErrWrong) {
			break
		} else if err != nil {
			return v, err
		}
		v.after[name] = held
	}
	return v, nil
}

// firstWrong also counts a proof whose credential has changed since. So of two uses of one code, one fails.
func (v verdict) firstWrong(now *User) string {
	for _, name := range v.tried {
		if v.after[name] == nil || now == nil || now.Disabled || !bytes.Equal(now.Credentials[name].Held, v.before.Credentials[name].Held) {
			return name
		}
	}
	return ""
}

func (a *Accounts) fail(ctx context.Context, tx *store.Tx, at Attempt, user *User, wrong string) error {
	buckets, err := a.limitsOn(ctx, tx.Reader, at, wrong)
	if err == nil {
		err = a.charge(ctx, tx, buckets...)
	}
	if err != nil {
		return err
	}
	e := event{Factors: []string{wrong}, Source: at.From}
	if user != nil {
		e.User = user.Name
	}
	if refusal.Is(a.admit(ctx, tx.Reader, buckets...), refusal.Throttled) {
		e.Note = "further attempts are throttled"
	}
	return a.log(ctx, tx, "signin.failed", anonymous, e)
}

func (a *Accounts) take(ctx context.Context, tx *store.Tx, at Attempt, user *User, v verdict) (factor.Proved, error) {
	proved := factor.Proved{}
	if v.tried == nil {
		return proved, nil
	}
	for name, held := range v.after {
		proved[name] = tokens.ProofIn(tx)
		user.Credentials[name] = Credential{held, user.Credentials[name].Enrolled}
		if err := a.forgive(ctx, tx, at, name); err != nil {
			return nil, err
		}
	}
	if err := a.put(ctx, tx, user); err != nil {
		return nil, err
	}
	return proved, a.log(ctx, tx, "signin.succeeded", tokens.Actor(user.Name), event{User: user.Name, Factors: v.tried, Source: at.From})
}
