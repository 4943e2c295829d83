// Package telemetry sets up OpenTelemetry. Metrics are always served for
// Prometheus; traces and metrics are sent by OTLP where the standard OTEL_
// variables ask for it.
package telemetry

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.opentelemetry.io/contrib/exporters/autoexport"
	"go.opentelemetry.io/contrib/instrumentation/net/http/otelhttp"
	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	otelprometheus "go.opentelemetry.io/otel/exporters/prometheus"
	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/metric/noop"
	"go.opentelemetry.io/otel/propagation"
	sdkmetric "go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/resource"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
)

// Telemetry is one server's traces and metrics.
type Telemetry struct {
	// Meter makes instruments. Their names must start with "riskgate.".
	Meter metric.Meter
	// Prometheus serves /metrics, and Gatherer gives the same.
	Prometheus http.Handler
	Gatherer   prometheus.Gatherer

	meters *sdkmetric.MeterProvider
	// tracers is nil where traces are not exported, so that they cost nothing.
	tracers *sdktrace.TracerProvider
}

// New reads the environment and starts the exporters.
func New(ctx context.Context, log *slog.Logger) (*Telemetry, error) {
	identity, err := resource.New(ctx,
		resource.WithAttributes(attribute.String("service.name", "riskgate")), resource.WithTelemetrySDK(), resource.WithFromEnv())
	if err != nil {
		return nil, fmt.Errorf("OTEL_RESOURCE_ATTRIBUTES: %w", err)
	}
	registry := prometheus.NewRegistry()
	prometheus.WrapRegistererWithPrefix("riskgate_", registry).MustRegister(
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	scraped, err := otelprometheus.New(otelprometheus.WithRegisterer(registry), otelprometheus.WithoutTargetInfo(), otelprometheus.WithoutScopeInfo())
	if err != nil {
		return nil, fmt.Errorf("starting the Prometheus exporter: %w", err)
	}
	options := []sdkmetric.Option{sdkmetric.WithResource(identity), sdkmetric.WithReader(scraped)}
	if exported("METRICS") {
		pushed, err := autoexport.NewMetricReader(ctx)
		if err != nil {
			return nil, fmt.Errorf("starting the OpenTelemetry metric exporter: %w", err)
		}
		options = append(options, sdkmetric.WithReader(pushed))
	}
	t := &Telemetry{meters: sdkmetric.NewMeterProvider(options...), Prometheus: promhttp.HandlerFor(registry, promhttp.HandlerOpts{}), Gatherer: registry}
	t.Meter = t.meters.Meter("riskgate")
	if exported("TRACES") {
		exporter, err := autoexport.NewSpanExporter(ctx)
		if err != nil {
			return nil, errors.Join(fmt.Errorf("starting the OpenTelemetry trace exporter: %w", err), t.Close(ctx))
		}
		t.tracers = sdktrace.NewTracerProvider(sdktrace.WithBatcher(exporter), sdktrace.WithResource(identity))
	}
	otel.SetErrorHandler(otel.ErrorHandlerFunc(func(err error) { log.Warn("OpenTelemetry export failed", "error", err) }))
	return t, nil
}

// exported reports whether the environment asks for a signal. Unlike the SDK's
// default, nothing is sent to a collector that nobody named.
func exported(signal string) bool {
	if strings.EqualFold(os.Getenv("OTEL_SDK_DISABLED"), "true") {
		return false
	}
	if exporter := os.Getenv("OTEL_" + signal + "_EXPORTER"); exporter != "" {
		// The autoexport package would open a second port for "prometheus".
		return exporter != "none" && exporter != "prometheus"
	}
	return os.Getenv("OTEL_EXPORTER_OTLP_ENDPOINT") != "" || os.Getenv("OTEL_EXPORTER_OTLP_"+signal+"_ENDPOINT") != ""
}

// Trace is middleware that gives each request a span, under the caller's if it sent one.
func (t *Telemetry) Trace(next http.Handler) http.Handler {
	if t.tracers == nil {
		return next
	}
	return otelhttp.NewHandler(next, "",
		otelhttp.WithTracerProvider(t.tracers),
		otelhttp.WithMeterProvider(noop.NewMeterProvider()),
		otelhttp.WithPropagators(propagation.TraceContext{}),
		otelhttp.WithSpanNameFormatter(func(_ string, r *http.Request) string { return r.Method + " " + r.Pattern }))
}

// Close sends what has not been sent.
func (t *Telemetry) Close(ctx context.Context) error {
	err := t.meters.Shutdown(ctx)
	if t.tracers != nil {
		err = errors.Join(err, t.tracers.Shutdown(ctx))
	}
	return err
}
