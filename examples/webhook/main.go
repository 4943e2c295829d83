// Command webhook is an example of a service that measures risk. It checks each
// call's signature, and scores the caller's cloud by its reputation.
package main

import (
	"encoding/json"
	"flag"
	"io"
	"log"
	"net/http"
	"os"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
)

// question is the part of an AuthZEN request that this service reads.
type question struct {
	Metric  string `json:"metric"`
	Subject struct {
		Properties struct {
			HomeCloud string `json:"home_cloud"`
		} `json:"properties"`
	} `json:"subject"`
}

var reputation = map[string]float64{"east": 2, "west": 7}

const unknownCloud = 10

func score(signer *standardwebhooks.Webhook) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, 4<<20))
		if err != nil || signer.Verify(body, r.Header) != nil {
			http.Error(w, "the signature is not Riskgate's", http.StatusUnauthorized)
			return
		}
		var asked question
		if json.Unmarshal(body, &asked) != nil || asked.Metric != "reputation" {
			http.Error(w, "this service measures only reputation", http.StatusBadRequest)
			return
		}
		risk, known := reputation[asked.Subject.Properties.HomeCloud]
		if !known {
			risk = unknownCloud
		}
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(map[string]float64{"risk": risk}) // Riskgate may have stopped waiting.
	}
}

func main() {
	listen := flag.String("listen", "127.0.0.1:8585", "address to serve on")
	flag.Parse()
	secret := os.Getenv("RISKGATE_WEBHOOK_SECRET")
	signer, err := standardwebhooks.NewWebhook(secret)
	if err != nil || secret == "" {
		log.Fatal("set RISKGATE_WEBHOOK_SECRET to the secret that Riskgate signs with; riskgate webhooks prints it")
	}
	routes := http.NewServeMux()
	routes.Handle("POST /score", score(signer))
	log.Println("serving on", *listen)
	log.Fatal((&http.Server{Addr: *listen, Handler: routes, ReadTimeout: 10 * time.Second}).ListenAndServe())
}
