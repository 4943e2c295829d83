// Command empty answers every request with a constant, at the address that it is given.
package main

import (
	"io"
	"log"
	"net/http"
	"os"
	"runtime/debug"
)

func main() {
	debug.SetGCPercent(2400) // That is the headroom that the service has with few policies.
	answer := []byte(`{"Response":[{"Decision":"Permit"}]}`)
	log.Fatal(http.ListenAndServe(os.Args[1], http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(answer)
	})))
}
