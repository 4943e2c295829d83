package rego

import (
	"encoding/binary"
	"hash/crc32"
	"sync/atomic"

	"riskgate/rego/internal/native"
	"riskgate/rego/internal/translate"
	"riskgate/xacml"
)

// recentConstants shares a value among the policies that have it, which saves memory and keeps
// the common ones in the processor's cache. A value pushes out the one before it at its place.
type recentConstants [4096]atomic.Pointer[constant]

type constant struct {
	key   string
	value *native.Value
}

// longestSharedKey bounds what the table keeps alive.
const longestSharedKey = 512

func (r *recentConstants) get(form translate.Form, literals []xacml.Literal) *native.Value {
	key := append(make([]byte, 0, 128), byte(form))
	for _, literal := range literals {
		for _, text := range [...]string{string(literal.DataType), literal.Normal} {
			key = append(binary.AppendUvarint(key, uint64(len(text))), text...)
		}
		if len(key) > longestSharedKey {
			return native.ValueOf(form.Term(literals))
		}
	}
	place := &r[crc32.ChecksumIEEE(key)%uint32(len(r))]
	known := place.Load()
	if known == nil || known.key != string(key) {
		known = &constant{string(key), native.ValueOf(form.Term(literals))}
		place.Store(known)
	}
	return known.value
}
