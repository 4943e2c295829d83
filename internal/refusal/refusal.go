// Package refusal is the error whose message is meant for the caller. The cause
// of any other error goes to the log alone.
package refusal

import "fmt"

// Reason is the kind of a refusal.
type Reason uint8

// The reasons.
const (
	Invalid Reason = iota
	NotFound
	Conflict
	// Outdated is a failed precondition, such as If-Match.
	Outdated
	TooLarge
	// Unavailable is a refusal that asking again may get past.
	Unavailable
)

// Error is a refusal.
type Error struct {
	Reason  Reason
	Message string
}

func (e *Error) Error() string { return e.Message }

// New gives a refusal.
func New(reason Reason, format string, args ...any) error {
	return &Error{reason, fmt.Sprintf(format, args...)}
}
