// Package eyes draws eyes, so that tests need no real ones.
package eyes

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"image"
	"image/png"
	"math"
	"math/rand/v2"
)

// Shot is one picture of an eye. Its zero values are those of a good one.
type Shot struct {
	// Eye picks the iris, and Take the noise, the pupil's size and a slight turn.
	Eye, Take uint64
	// Width and Height are the image's, and Radius the iris's.
	Width, Height int
	Radius        float64
	// X and Y move the eye from the middle.
	X, Y float64
	// Closed runs from 0 to 1.
	Closed float64
	// Blur is the reach of a blur, in pixels.
	Blur int
}

const rings, spokes = 9, 56

// Image draws it.
func (s Shot) Image() *image.Gray {
	w, h, radius := cmp.Or(s.Width, 320), cmp.Or(s.Height, 280), cmp.Or(s.Radius, 100)
	own, noise := rand.New(rand.NewPCG(s.Eye, 1)), rand.New(rand.NewPCG(s.Eye, s.Take+2)) //nolint:gosec // It must repeat.
	var pattern [rings + 1][spokes]float64
	for i := range (rings + 1) * spokes {
		pattern[i/spokes][i%spokes] = own.Float64()
	}
	pupil, turn := 0.3+0.15*noise.Float64(), 0.2*(noise.Float64()-0.5)
	m := image.NewGray(image.Rect(0, 0, w, h))
	for i := range m.Pix {
		x, y := (float64(i%w-w/2)-s.X)/radius, (float64(i/w-h/2)-s.Y)/radius
		r, tone := math.Hypot(x, y), 205.0
		upper, lower := (0.2*x*x-0.8)*(1-s.Closed)+s.Closed*(0.6-0.1*x*x), 0.95-0.2*x*x-s.Closed*(0.35-0.1*x*x)
		switch {
		case math.Abs(y-upper) < 0.07 && math.Abs(x) < 2.1:
			tone = 55
		case y < upper || y > lower:
			tone = 170
		case math.Hypot(x-0.1, y-0.1) < 0.04:
			tone = 255
		case r < pupil:
			tone = 25
		case r < 1:
			ring, spoke := (r-pupil)/(1-pupil)*rings, (math.Atan2(y, x)+turn+2*math.Pi)/(2*math.Pi)*spokes
			at := func(ring int) float64 {
				return blend(pattern[ring][int(spoke)%spokes], pattern[ring][(int(spoke)+1)%spokes], spoke)
			}
			tone = 85 + 60*blend(at(int(ring)), at(int(ring)+1), ring)
		}
		m.Pix[i] = uint8(min(tone+4*noise.Float64(), 255))
	}
	return Blurred(m, s.Blur)
}

func blend(from, to, position float64) float64 {
	return from + (to-from)*(position-math.Floor(position))
}

// Blurred averages each pixel with those within a reach, twice each way.
func Blurred(m *image.Gray, reach int) *image.Gray {
	for pass := 0; pass < 4 && reach > 0; pass++ {
		out, dx, dy := image.NewGray(m.Rect), pass%2, 1-pass%2
		for i := range out.Pix {
			sum := 0
			for k := -reach; k <= reach; k++ {
				sum += int(m.GrayAt(min(max(i%m.Stride+k*dx, 0), m.Rect.Dx()-1), min(max(i/m.Stride+k*dy, 0), m.Rect.Dy()-1)).Y)
			}
			out.Pix[i] = uint8(sum / (2*reach + 1)) //nolint:gosec // It is a mean of bytes.
		}
		m = out
	}
	return m
}

// PNG gives it as a file.
func (s Shot) PNG() []byte {
	var file bytes.Buffer
	_ = (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&file, s.Image()) // A buffer takes it.
	return file.Bytes()
}

// Proof gives it as the routes take it.
func (s Shot) Proof() string { return base64.StdEncoding.EncodeToString(s.PNG()) }
