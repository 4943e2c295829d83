// Command app lists the expenses that a user may view or approve. It asks Riskgate for a query plan,
// and the database does the rest. It has no sign-in: the page lets you choose the user.
package main

import (
	"context"
	"database/sql"
	"flag"
	"fmt"
	"log"
	"net/http"
	"os"
	"time"

	_ "modernc.org/sqlite"

	"riskgate/api"
)

func main() {
	listen := flag.String("listen", "127.0.0.1:8080", "the `address` to serve at")
	service := flag.String("riskgate", "http://127.0.0.1:8484", "the `URL` of Riskgate")
	flag.Parse()
	db, err := openExpenses(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	page := &listPage{db: db, riskgate: &api.Client{URL: *service, Key: os.Getenv("RISKGATE_TOKEN")}}
	fmt.Printf("serving http://%s/\n", *listen)
	log.Fatal((&http.Server{Addr: *listen, Handler: page, ReadHeaderTimeout: 10 * time.Second}).ListenAndServe())
}

// users stands in for an identity provider.
var users = map[string]api.Properties{
	"ana": {"roles": []string{"manager"}, "team": "sales"},
	"ben": {"roles": []string{"employee"}, "team": "sales"},
	"cho": {"roles": []string{"employee"}, "team": "support"},
	"dev": {"roles": []string{"finance"}, "team": "finance"},
}

// openExpenses makes a database in memory, with 3,000 expenses.
func openExpenses(ctx context.Context) (*sql.DB, error) {
	db, err := sql.Open("sqlite", ":memory:")
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1) // Each connection would have a database of its own.
	_, err = db.ExecContext(ctx, `
		CREATE TABLE expenses (id INTEGER PRIMARY KEY, owner TEXT NOT NULL, team TEXT NOT NULL, amount REAL NOT NULL);
		WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 3000),
			staff(place, owner, team) AS (VALUES (0, 'ana', 'sales'), (1, 'ben', 'sales'), (2, 'cho', 'support'))
		INSERT INTO expenses SELECT n, owner, team, n * 37 % 15000 FROM numbers JOIN staff ON place = n % 3`)
	return db, err
}
