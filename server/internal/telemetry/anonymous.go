package telemetry

import (
	"context"
	"slices"
	"strings"

	"go.opentelemetry.io/otel/attribute"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
)

// anonymous exports spans with only the attributes that say nothing of a user. A path may hold a user's name, so the route stands for it.
type anonymous struct{ sdktrace.SpanExporter }

var impersonalPrefixes = []string{"riskgate.", "http.request.method", "http.request.body.", "http.response.", "http.route", "network.protocol.", "server.", "url.scheme", "error.type"}

func (a anonymous) ExportSpans(ctx context.Context, spans []sdktrace.ReadOnlySpan) error {
	shown := make([]sdktrace.ReadOnlySpan, len(spans))
	for i, span := range spans {
		shown[i] = anonymousSpan{span}
	}
	return a.SpanExporter.ExportSpans(ctx, shown)
}

type anonymousSpan struct{ sdktrace.ReadOnlySpan }

func (s anonymousSpan) Attributes() []attribute.KeyValue {
	return slices.DeleteFunc(slices.Clone(s.ReadOnlySpan.Attributes()), func(a attribute.KeyValue) bool {
		return !slices.ContainsFunc(impersonalPrefixes, func(prefix string) bool { return strings.HasPrefix(string(a.Key), prefix) })
	})
}
