package e2e

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

const connections = 16

// exchange is a request, and a text that its answer must or must not hold.
type exchange struct {
	body    string
	allowed bool
}

// target is a route under load. With no path, each exchange's body is a whole request.
type target struct {
	*process
	path, yes string
	exchanges []exchange
}

// rate replays the exchanges for a time, checks every answer, and gives answers
// a second. It speaks HTTP by hand, to leave the processors to the server.
func (target target) rate(b *testing.B, period time.Duration) float64 {
	b.Helper()
	requests := make([][]byte, len(target.exchanges))
	for i, e := range target.exchanges {
		requests[i] = fmt.Appendf(nil, "POST %s HTTP/1.1\r\nHost: %s\r\nContent-Type: application/json\r\nContent-Length: %d\r\n\r\n%s",
			target.path, target.address, len(e.body), e.body)
		if target.path == "" {
			requests[i] = []byte(e.body)
		}
	}
	var sent atomic.Int64
	var clients sync.WaitGroup
	began := time.Now()
	for range connections {
		clients.Go(func() {
			connection, err := net.Dial("tcp", target.address)
			if err != nil {
				b.Error(err)
				return
			}
			defer connection.Close()
			reader, body := bufio.NewReader(connection), make([]byte, 4096)
			for time.Since(began) < period && !b.Failed() {
				i := sent.Add(1) % int64(len(requests))
				_, _ = connection.Write(requests[i]) // A failure shows in the read.
				answer, err := readAnswer(reader, body)
				if err != nil || bytes.Contains(answer, []byte(target.yes)) != target.exchanges[i].allowed {
					b.Errorf("got %q (%v) for %s", answer, err, target.exchanges[i].body)
				}
			}
		})
	}
	clients.Wait()
	return float64(sent.Load()) / time.Since(began).Seconds()
}

func readAnswer(reader *bufio.Reader, into []byte) ([]byte, error) {
	line, err := reader.ReadSlice('\n')
	if !bytes.HasPrefix(line, []byte("HTTP/1.1 200")) {
		return line, errors.Join(errors.New("not status 200"), err)
	}
	length := 0
	for err == nil && len(line) > 2 {
		line, err = reader.ReadSlice('\n')
		if digits, found := bytes.CutPrefix(line, []byte("Content-Length: ")); found {
			length, _ = strconv.Atoi(string(bytes.TrimSpace(digits)))
		}
	}
	n, err := io.ReadFull(reader, into[:min(length, len(into))])
	return into[:n], err
}

// alternate times two things in turn, and gives the median milliseconds of each.
func alternate(times int, first, second func(n int)) (firstMS, secondMS float64) {
	var took [2][]float64
	for n := range times {
		for i, do := range []func(int){first, second} {
			began := time.Now()
			do(n)
			took[i] = append(took[i], time.Since(began).Seconds()*1000)
		}
	}
	return median(took[0]), median(took[1])
}
