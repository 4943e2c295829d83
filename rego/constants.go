package rego

import (
	"encoding/binary"
	"hash/crc32"

	"riskgate/internal/machine/recent"
	"riskgate/rego/internal/native"
	"riskgate/rego/internal/translate"
	"riskgate/xacml"
)

// recentConstants shares a value among the policies that have it.
type recentConstants struct{ table recent.Table[constant] }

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
	same := func(known constant) bool { return known.key == string(key) }
	create := func() constant { return constant{string(key), native.ValueOf(form.Term(literals))} }
	return r.table.Share(uint64(crc32.ChecksumIEEE(key)), same, create).value
}
