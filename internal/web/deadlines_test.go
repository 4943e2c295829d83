package web

import (
	"errors"
	"io"
	"net"
	"os"
	"testing"
	"time"
)

func pair(t *testing.T) (lazy, peer net.Conn) {
	t.Helper()
	listener, err := Listen(t.Context(), "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	if peer, err = new(net.Dialer).DialContext(t.Context(), "tcp", listener.Addr().String()); err == nil {
		lazy, err = lazyListener{listener}.Accept()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = lazy.Close(), peer.Close() })
	return lazy, peer
}

func TestTheLastDeadlineIsTheOneThatHolds(t *testing.T) {
	const soon, never = 30 * time.Millisecond, time.Hour
	after := func(wait time.Duration) time.Time {
		if wait == 0 {
			return time.Time{}
		}
		return time.Now().Add(wait)
	}
	for _, first := range []time.Duration{0, -never, soon, never} {
		for _, second := range []time.Duration{0, -never, soon, never} {
			lazy, peer := pair(t)
			_, _ = peer.Write([]byte("a"))
			_ = lazy.SetReadDeadline(after(first))
			if _, err := lazy.Read(make([]byte, 1)); err != nil {
				_ = lazy.SetReadDeadline(time.Time{})
				_, _ = lazy.Read(make([]byte, 1))
			}
			ends := second == soon || second < 0
			if !ends {
				time.AfterFunc(2*soon, func() { _, _ = peer.Write([]byte("b")) })
			}
			_ = lazy.SetReadDeadline(after(second))
			if _, err := lazy.Read(make([]byte, 1)); errors.Is(err, os.ErrDeadlineExceeded) != ends || !ends && err != nil {
				t.Errorf("a deadline in %s and then one in %s: %v", first, second, err)
			}
		}
	}
}

func TestADeadlineEndsAReadThatIsUnderWay(t *testing.T) {
	lazy, _ := pair(t)
	time.AfterFunc(20*time.Millisecond, func() { _ = lazy.SetReadDeadline(time.Unix(1, 0)) })
	if _, err := lazy.Read(make([]byte, 1)); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}

func TestAWriteOutlivesAnEarlierDeadlineButNotItsOwn(t *testing.T) {
	lazy, peer := pair(t)
	const size = 32 << 20
	_ = lazy.SetWriteDeadline(time.Now().Add(20 * time.Millisecond))
	written, err := lazy.Write(make([]byte, size))
	if !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Fatalf("with nobody reading: %v", err)
	}
	_ = lazy.SetWriteDeadline(time.Now().Add(time.Hour))
	received := make(chan int64)
	go func() { count, _ := io.Copy(io.Discard, peer); received <- count }()
	count, err := lazy.Write(make([]byte, size))
	_ = lazy.Close()
	if total := <-received; count != size || err != nil || total != int64(written+size) {
		t.Errorf("wrote %d and %d, and %d arrived: %v", written, count, total, err)
	}
}
