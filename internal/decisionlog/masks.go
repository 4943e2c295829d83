package decisionlog

import (
	"slices"
	"strings"
	"sync"
	"sync/atomic"
)

// alwaysMasked are words that mark an attribute as a secret.
var alwaysMasked = []string{"password", "passwd", "secret", "token", "authorization", "cookie", "credential", "apikey", "privatekey", "jwt"}

var separators = strings.NewReplacer("_", "", "-", "", ".", "", " ", "")

func plain(name string) string { return separators.Replace(strings.ToLower(name)) }

// masks hides the attributes whose ids hold one of some words, in any case and with any separators.
type masks struct {
	words []string
	// verdicts remembers the first ids that it meets, which are the usual ones.
	verdicts   sync.Map
	remembered atomic.Int64
}

func newMasks(more []string) *masks {
	m := &masks{words: slices.Clone(alwaysMasked)}
	for _, word := range more {
		if word = plain(word); word != "" {
			m.words = append(m.words, word)
		}
	}
	return m
}

func (m *masks) hide(id string) bool {
	if hidden, known := m.verdicts.Load(id); known {
		return hidden.(bool)
	}
	lower := plain(id)
	hidden := slices.ContainsFunc(m.words, func(word string) bool { return strings.Contains(lower, word) })
	if m.remembered.Add(1) <= 1000 {
		m.verdicts.Store(strings.Clone(id), hidden) // The id is cut from the whole request.
	}
	return hidden
}
