package server

import "github.com/go-chi/chi/v5"

// Routes gives the router, for comparing with openapi.yaml.
func (s *Server) Routes() chi.Routes { return s.routes() }
