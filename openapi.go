// Package riskgate holds the files at the root of the repository that the
// service also serves.
package riskgate

import _ "embed"

//go:embed openapi.yaml
var openAPI string

// OpenAPI gives the description of the HTTP API, as YAML.
func OpenAPI() string { return openAPI }
