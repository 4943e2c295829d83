// Package machine makes good use of cores and memory. Like text, it is a lowest layer, and knows nothing of policies.
package machine
