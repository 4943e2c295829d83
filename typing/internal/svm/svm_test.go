package svm

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestTwoClassFindsTheWidestMargin(t *testing.T) {
	points := []float64{3, 5, 9, 1, -4}
	m := TwoClass(func(i, j int) float64 { return points[i] * points[j] }, 3, 5, 1e6)
	slope := 0.0
	for i, w := range m.Weights {
		slope += w * points[i]
	}
	if math.Abs(slope-1) > 1e-2 || math.Abs(m.Bias+2) > 1e-2 || m.Weights[1] != 0 || m.Weights[4] != 0 {
		t.Errorf("got %gx + %g with %v, want x - 2", slope, m.Bias, m.Weights)
	}
}

func TestOneClassLeavesOutAtMostNu(t *testing.T) {
	random, points := rand.New(rand.NewPCG(1, 2)), make([]float64, 200)
	for i := range points {
		points[i] = random.NormFloat64()
	}
	kernel := func(i, j int) float64 { return math.Exp(-0.3 * math.Abs(points[i]-points[j])) }
	for _, nu := range []float64{0.1, 0.5, 0.8} {
		m, outside, support, total := OneClass(kernel, len(points), nu), 0.0, 0.0, 0.0
		for i, w := range m.Weights {
			output := m.Bias
			for j, other := range m.Weights {
				output += other * kernel(i, j)
			}
			if total += w; output < -1e-4 {
				outside++
			}
			if w > 1e-9 {
				support++
			}
		}
		if outside > 200*nu || support < 200*nu || nu > 0.1 && outside == 0 || math.Abs(total-1) > 1e-9 {
			t.Errorf("nu %g: %g outside, %g support vectors, weights of %g", nu, outside, support, total)
		}
	}
}
