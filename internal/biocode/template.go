package biocode

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"sort"

	"riskgate/internal/iris"
)

// DefaultThreshold is the distance below which two eyes are taken as one. docs/iris.md has its rates.
const DefaultThreshold = 0.38

// leastWords is how many a mask must leave. With fewer, strangers come nearer by chance than the threshold allows for.
const leastWords = 1500

// LoadMask gives the words of a generic mask in a file or, for "", of the default one.
func LoadMask(file string) (Bits, error) {
	mask := iris.GenericMask()
	if file != "" {
		data, err := os.ReadFile(file)
		if err == nil {
			mask, err = iris.ReadMask(data)
		}
		if err != nil {
			return Bits{}, fmt.Errorf("the mask %s: %w", file, err)
		}
	}
	return CheckMask(&mask)
}

// CheckMask is WordsIn for a mask that leaves enough to compare.
func CheckMask(mask *iris.Code) (Bits, error) {
	words := wordsIn(mask)
	if words.Count() < leastWords {
		return words, fmt.Errorf("the mask leaves %d words to compare, and at least %d of the %d are needed", words.Count(), leastWords, Words)
	}
	return words, nil
}

// LearnMask gives the mask for an alpha or, with 0, for iris.CommonShare of the images, raised until the mask leaves plenty.
func LearnMask(masks []iris.Code, alpha int) (mask iris.Code, used int, err error) {
	// The mask of a few images would be their owners' own.
	if len(masks) < 20 {
		return mask, 0, fmt.Errorf("a generic mask needs at least 20 usable images, of many people, and there are %d", len(masks))
	}
	if alpha > 0 {
		return iris.LearnMask(masks, alpha), alpha, nil
	}
	least := int(math.Ceil(iris.CommonShare * float64(len(masks))))
	used = least + sort.Search(len(masks)-least, func(more int) bool {
		words := wordsIn(new(iris.LearnMask(masks, least+more)))
		return words.Count() >= leastWords*6/5
	})
	return iris.LearnMask(masks, used), used, nil
}

// Template is all that is kept of an enrolled eye.
type Template struct {
	Key Key `json:"key"`
	// Compared is the generic mask of the time.
	Compared Bits   `json:"compared"`
	Codes    []Bits `json:"codes"`
}

// NewTemplate protects the codes of some images of one eye.
func NewTemplate(key Key, compared Bits, codes ...*iris.Code) *Template {
	t, encoder := &Template{Key: key, Compared: compared}, key.Encoder()
	for _, code := range codes {
		protected := encoder.Protect(code)
		for i := range protected {
			protected[i] &= compared[i]
		}
		t.Codes = append(t.Codes, protected)
	}
	return t
}

// Matcher gives the function that measures a probe's distance to the nearest of the codes.
func (t *Template) Matcher() func(Probe) float64 {
	encoder := t.Key.Encoder()
	return func(probe Probe) float64 {
		best := 1.0
		for i := range t.Codes {
			best = min(best, encoder.distance(&t.Codes[i], &t.Compared, probe))
		}
		return best
	}
}

// Each column is stored in five bytes, the lowest first.
const columnBytes = iris.ColumnBits / 8

// MarshalJSON gives base64.
func (b Bits) MarshalJSON() ([]byte, error) {
	var packed []byte
	for _, column := range b {
		packed = append(packed, binary.LittleEndian.AppendUint64(nil, column)[:columnBytes]...)
	}
	return json.Marshal(packed)
}

// UnmarshalJSON is the reverse of MarshalJSON.
func (b *Bits) UnmarshalJSON(data []byte) error {
	var packed []byte
	if err := json.Unmarshal(data, &packed); err != nil || len(packed) != columns*columnBytes {
		return errors.Join(errors.New("a protected code has the wrong length"), err)
	}
	for i := range b {
		var column [8]byte
		copy(column[:columnBytes], packed[i*columnBytes:])
		b[i] = binary.LittleEndian.Uint64(column[:])
	}
	return nil
}
