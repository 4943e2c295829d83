package webhook

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"strconv"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
	"go.opentelemetry.io/otel/propagation"

	"riskgate/internal/text/jsonread"
)

const largestAnswer = 16 << 10

// outage is a failure of the origin as a whole, which counts towards its circuit breaker.
type outage struct{ error }

func post(ctx context.Context, client *http.Client, hook *Hook, secret, body []byte) (float64, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, hook.URL, bytes.NewReader(body))
	if err != nil {
		return 0, errors.New("its URL is not valid")
	}
	if err := sign(request.Header, secret, body); err != nil {
		return 0, err
	}
	request.Header.Set("Content-Type", "application/json")
	// Measuring changes nothing and a notice has its id, so the transport may ask again on a connection that had gone stale.
	request.Header["Idempotency-Key"] = nil
	propagatorIn(ctx).Inject(ctx, propagation.HeaderCarrier(request.Header))
	response, err := client.Do(request)
	var answer []byte
	if err == nil {
		defer response.Body.Close()
		answer, err = io.ReadAll(io.LimitReader(response.Body, largestAnswer+1))
	}
	switch {
	case errors.Is(err, errPrivate):
		return 0, errPrivate
	case err != nil && errors.Is(context.Cause(ctx), errTimeout):
		return 0, outage{fmt.Errorf("it did not answer within %s", hook.Timeout)}
	case err != nil && ctx.Err() != nil:
		return 0, context.Canceled
	case err != nil:
		return 0, outage{fmt.Errorf("it cannot be reached: %w", rootOf(err))}
	case response.StatusCode >= http.StatusInternalServerError || response.StatusCode == http.StatusTooManyRequests:
		return 0, outage{fmt.Errorf("it answered with status %d", response.StatusCode)}
	case hook.Notice && response.StatusCode/100 == 2:
		return 0, nil
	case response.StatusCode != http.StatusOK:
		return 0, fmt.Errorf("it answered with status %d", response.StatusCode)
	case len(answer) > largestAnswer:
		return 0, fmt.Errorf("its answer is larger than %d bytes", largestAnswer)
	}
	return riskIn(answer)
}

// rootOf leaves out the URL and the addresses that wrap a cause.
func rootOf(err error) error {
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	return fmt.Errorf("%.200s", err.Error())
}

// sign follows Standard Webhooks.
func sign(header http.Header, secret, body []byte) error {
	signer, err := standardwebhooks.NewWebhookRaw(secret)
	if err != nil {
		return err
	}
	id, now := "msg_"+rand.Text(), time.Now()
	signature, err := signer.Sign(id, now, body)
	header.Set(standardwebhooks.HeaderWebhookID, id)
	header.Set(standardwebhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	header.Set(standardwebhooks.HeaderWebhookSignature, signature)
	return err
}

func riskIn(answer []byte) (float64, error) {
	var text string
	fault := jsonread.Read(answer, 32, func(r *jsonread.Reader) {
		if r.Peek() != jsonread.Object {
			text = r.Raw()
			return
		}
		r.Members(func(name string) {
			if value := r.Raw(); name == "risk" {
				text = value
			}
		})
	})
	risk, err := strconv.ParseFloat(text, 64)
	if fault != nil || err != nil || risk < 0 || math.IsInf(risk, 0) {
		return 0, errors.New(`its answer is not {"risk": N} or N, with a finite number that is not negative`)
	}
	return risk, nil
}

type propagatorKey struct{}

// WithPropagator chooses how the calls under a context pass their trace on. The default is traceparent.
func WithPropagator(ctx context.Context, p propagation.TextMapPropagator) context.Context {
	return context.WithValue(ctx, propagatorKey{}, p)
}

func propagatorIn(ctx context.Context) propagation.TextMapPropagator {
	if chosen, has := ctx.Value(propagatorKey{}).(propagation.TextMapPropagator); has {
		return chosen
	}
	return propagation.TraceContext{}
}
