package typing

import "math"

// WindowSize is how many of the latest entries a Window goes by.
const WindowSize = 5

// Window slides over the distances of successive entries. The zero value is empty, and its JSON can be stored.
type Window struct {
	// Latest are the distances, oldest first.
	Latest []float64 `json:"latest"`
}

// Add takes the distance of one more entry.
func (w *Window) Add(distance float64) {
	w.Latest = append(w.Latest[max(len(w.Latest)+1-WindowSize, 0):], distance)
}

// Distance is the mean, in which one wild entry counts for no more than twice the Threshold. It is infinite while the window is empty.
func (w *Window) Distance() float64 {
	if len(w.Latest) == 0 {
		return math.Inf(1)
	}
	sum := 0.0
	for _, distance := range w.Latest {
		sum += min(distance, 2*Threshold)
	}
	return sum / float64(len(w.Latest))
}

// Matches reports whether the typing is the user's.
func (w *Window) Matches() bool { return w.Distance() < Threshold }

// HasFallen reports whether it is someone else's, by a full window. One odd entry is no reason to stop anyone.
func (w *Window) HasFallen() bool { return len(w.Latest) >= WindowSize && !w.Matches() }
