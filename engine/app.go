package engine

// App is an application of the catalog, which tokens are issued for. It must not be changed.
type App struct {
	Name string
	// Requires are the factors that its tokens must have proved.
	Requires []string
}

// App gives an app, or nil.
func (s *Snapshot) App(name string) *App { return (*App)(s.catalog.Apps[name]) }
