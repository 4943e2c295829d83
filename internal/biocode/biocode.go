// Package biocode is BioEncoding, the template protection of Ouda and others: an
// iris code is cut into words of three bits, and a random Boolean function maps
// each word to one bit. Only that third is kept.
package biocode

import (
	"math/bits"
	"math/rand/v2"

	"riskgate/internal/iris"
)

// Words is the length of a protected code.
const Words = iris.Angles * iris.ColumnBits / 3

// Every three columns of an iris code give one column of words.
const columns, full = iris.Angles / 3, 1<<iris.ColumnBits - 1

// Bits has one bit for each word.
type Bits [columns]uint64

// planes are the first, second and third bits of the words.
type planes [3]Bits

// wordsOf takes a word's bits from rings far apart. Neighbours mostly agree, so
// words of those would be nearly all 000 or 111, which many functions do not tell apart.
func wordsOf(code *iris.Code) (p planes) {
	for i := range columns {
		for plane, turn := range [...]int{0, 13, 27} {
			column := code[3*i+plane]
			p[plane][i] = (column>>turn | column<<(iris.ColumnBits-turn)) & full
		}
	}
	return p
}

// Key is one enrolment's own transform.
type Key struct {
	// Function is a truth table with four ones.
	Function uint8 `json:"function"`
	// Seed gives bits that are added to the words first. There are too few functions to keep two enrolments of one eye apart.
	Seed []byte `json:"seed"`
}

// usable are the balanced functions whose result a change of one bit flips half of the time. The other balanced ones
// either pass an input through as it is, or make so much of each error that they would need another threshold.
func usable() (functions []uint8) {
	for table := range 256 {
		flips := 0
		for word := range 8 {
			for bit := range 3 {
				flips += (table>>word ^ table>>(word^1<<bit)) & 1
			}
		}
		if bits.OnesCount(uint(table)) == 4 && flips == 12 {
			functions = append(functions, uint8(table))
		}
	}
	return functions
}

// NewKey makes a key from 32 random bytes and one more.
func NewKey(random [33]byte) Key {
	functions := usable() // There are 32, so each is as likely.
	return Key{functions[int(random[32])%len(functions)], random[:32]}
}

// Encoder is a key, ready for use.
type Encoder struct {
	// table has a mask of all ones for each word that the function maps to 1.
	table [8]uint64
	pad   planes
}

// Encoder expands the key.
func (k Key) Encoder() *Encoder {
	e, stream := &Encoder{}, rand.NewChaCha8([32]byte(k.Seed))
	for word := range e.table {
		e.table[word] = -uint64(k.Function >> word & 1)
	}
	for plane := range e.pad {
		for i := range columns {
			e.pad[plane][i] = stream.Uint64() & full
		}
	}
	return e
}

func pick(by, ifZero, ifOne uint64) uint64 { return ifZero ^ by&(ifZero^ifOne) }

func (e *Encoder) column(p *planes, i int) uint64 {
	a, b, c, t := p[0][i]^e.pad[0][i], p[1][i]^e.pad[1][i], p[2][i]^e.pad[2][i], &e.table
	return pick(c, pick(b, pick(a, t[0], t[1]), pick(a, t[2], t[3])), pick(b, pick(a, t[4], t[5]), pick(a, t[6], t[7]))) & full
}

// Protect gives the protected code of an iris code.
func (e *Encoder) Protect(code *iris.Code) (protected Bits) {
	words := wordsOf(code)
	for i := range protected {
		protected[i] = e.column(&words, i)
	}
	return protected
}

// Probe is an iris code at each of its shifts. A protected code cannot be shifted, so that comes first.
type Probe [2*iris.Shifts + 1]planes

// NewProbe prepares a code for matching.
func NewProbe(code *iris.Code) *Probe {
	p := &Probe{}
	for i := range p {
		p[i] = wordsOf(new(code.Shifted(i - iris.Shifts)))
	}
	return p
}

// WordsIn gives the words whose three bits a mask all has.
func WordsIn(mask *iris.Code) (words Bits) {
	p := wordsOf(mask)
	for i := range words {
		words[i] = p[0][i] & p[1][i] & p[2][i]
	}
	return words
}

// Count gives the number of bits that are set.
func (b *Bits) Count() (n int) {
	for _, column := range b {
		n += bits.OnesCount64(column)
	}
	return n
}

// distance is the least share of some words in which a probe, once encoded, differs from a protected code.
func (e *Encoder) distance(protected, compared *Bits, probe *Probe) float64 {
	best := Words
	for shift := range probe {
		differing := 0
		for i, mask := range compared {
			if mask != 0 {
				differing += bits.OnesCount64((e.column(&probe[shift], i) ^ protected[i]) & mask)
			}
		}
		best = min(best, differing)
	}
	if compared.Count() == 0 {
		return 1
	}
	return float64(best) / float64(compared.Count())
}
