package outbox_test

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"sync"
	"sync/atomic"
	"testing"

	"riskgate/internal/storage/outbox"
	"riskgate/internal/storage/store"
	"riskgate/internal/testkit"
	"riskgate/internal/testkit/inprocess"
)

func TestAMessageIsTriedAgainAndSentByOneReplica(t *testing.T) {
	t.Parallel()
	issuer, log := inprocess.Open(t).Issuer, slog.New(slog.DiscardHandler)
	open := func() *outbox.Box[string] { return outbox.New[string]("greeting", issuer.Sealer, issuer.Board) }
	put := func(message string, failure error) error {
		return issuer.Board.Update(t.Context(), func(tx *store.Tx) error { return cmp.Or(open().Put(t.Context(), tx, message), failure) })
	}
	if put("rolled back", errors.New("it failed")) == nil {
		t.Fatal("the transaction did not fail")
	}
	testkit.Must(t, put("hello", nil))

	var senders sync.WaitGroup
	sent := &testkit.Log{}
	ctx, stop := context.WithCancel(t.Context())
	var tries atomic.Int64
	for range 3 {
		senders.Go(func() {
			open().Run(ctx, log, func(_ context.Context, message string) error {
				if tries.Add(1) == 1 {
					return errors.New("the receiver is down")
				}
				_, err := io.WriteString(sent, message)
				return err
			})
		})
	}
	testkit.Eventually(t, "the message is sent and removed", func() bool {
		left, err := issuer.Board.Store.Records(t.Context(), "greeting", store.Page{Limit: 1})
		return err == nil && len(left) == 0
	})
	stop()
	if senders.Wait(); sent.String() != "hello" || tries.Load() != 2 {
		t.Errorf("%d tries sent %q", tries.Load(), sent)
	}
}
