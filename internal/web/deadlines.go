package web

import (
	"errors"
	"net"
	"os"
	"sync"
	"time"
)

// net/http sets eight deadlines for each request, and nearly none of them is ever met. A lazyConn has the
// same deadlines, but leaves its timer alone while that is due no later than the deadline. If the timer
// then comes too early, it is set again and the call goes on.

type lazyListener struct{ net.Listener }

func (l lazyListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if tcp, isTCP := conn.(*net.TCPConn); isTCP {
		opened := time.Now()
		return &lazyConn{
			Conn: tcp, closeWrite: tcp.CloseWrite,
			reading: deadline{arm: tcp.SetReadDeadline, opened: opened}, writing: deadline{arm: tcp.SetWriteDeadline, opened: opened},
		}, nil
	}
	return conn, err
}

// lazyConn has only the methods of net.Conn, since the others of a TCPConn would go by the timer itself.
type lazyConn struct {
	net.Conn
	closeWrite       func() error
	reading, writing deadline
}

func (c *lazyConn) CloseWrite() error { return c.closeWrite() }

func (c *lazyConn) SetReadDeadline(t time.Time) error { return c.reading.set(t) }

func (c *lazyConn) SetWriteDeadline(t time.Time) error { return c.writing.set(t) }

func (c *lazyConn) SetDeadline(t time.Time) error {
	return errors.Join(c.reading.set(t), c.writing.set(t))
}

func (c *lazyConn) Read(into []byte) (count int, err error) {
	if err = c.reading.begin(); err != nil {
		return 0, err
	}
	for again := true; again; again = c.reading.goesOn(err) {
		count, err = c.Conn.Read(into)
	}
	return count, err
}

func (c *lazyConn) Write(data []byte) (written int, err error) {
	if err = c.writing.begin(); err != nil {
		return 0, err
	}
	for again := true; again; again = c.writing.goesOn(err) {
		var count int
		count, err = c.Conn.Write(data[written:])
		written += count
	}
	return written, err
}

// deadline is that of one direction. The zero time stands for none.
type deadline struct {
	arm func(time.Time) error
	// opened tells a deadline that is long past without a look at the clock.
	opened time.Time

	mu            sync.Mutex
	wanted, armed time.Time
	// calls counts those under way.
	calls int
}

func (d *deadline) set(t time.Time) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.wanted = t; d.calls > 0 {
		return d.armIfLate()
	}
	return nil
}

func (d *deadline) armIfLate() error {
	if d.wanted.IsZero() || !d.armed.IsZero() && !d.wanted.Before(d.armed) {
		return nil
	}
	return d.rearm()
}

func (d *deadline) rearm() error {
	d.armed = d.wanted
	return d.arm(d.armed)
}

func (d *deadline) isLongPast(t time.Time) bool { return !t.IsZero() && t.Before(d.opened) }

func (d *deadline) begin() (err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	switch {
	case d.isLongPast(d.wanted):
		err = os.ErrDeadlineExceeded
	case d.isLongPast(d.armed):
		err = d.rearm()
	default:
		err = d.armIfLate()
	}
	if err == nil {
		d.calls++
	}
	return err
}

// goesOn takes the error of a call, and reports whether only the timer has ended it, and not the deadline.
func (d *deadline) goesOn(err error) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	if err != nil && errors.Is(err, os.ErrDeadlineExceeded) && (d.wanted.IsZero() || time.Now().Before(d.wanted)) && d.rearm() == nil {
		return true
	}
	d.calls--
	return false
}
