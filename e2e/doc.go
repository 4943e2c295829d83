// Package e2e tests and measures the built binary from outside, as its users meet it.
package e2e
