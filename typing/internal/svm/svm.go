// Package svm trains support vector machines on a kernel matrix, by sequential minimal
// optimisation: each step solves for the pair of weights that is furthest from optimal.
package svm

import "math"

// Kernel gives the likeness of two samples, by their numbers.
type Kernel func(i, j int) float64

// Machine decides by the sum of each sample's weight times its kernel, plus a bias. Above zero is the user's side.
type Machine struct {
	Weights []float64
	Bias    float64
}

// OneClass is Schölkopf's machine, which leaves at most the share nu of the samples outside. The weights add up to 1.
func OneClass(kernel Kernel, samples int, nu float64) Machine {
	p := problem{kernel, make([]float64, samples), make([]float64, samples), make([]float64, samples), make([]float64, samples)}
	for i := range samples {
		p.weights[i], p.upper[i] = 1/float64(samples), 1/(nu*float64(samples))
	}
	return p.solve(1e-5)
}

// TwoClass separates the first own samples from the rest. cost is shared out so that both classes count the same.
func TwoClass(kernel Kernel, own, samples int, cost float64) Machine {
	p := problem{kernel, make([]float64, samples), make([]float64, samples), make([]float64, samples), make([]float64, samples)}
	for i := range samples {
		if i < own {
			p.target[i], p.upper[i] = 1, cost/float64(own)
		} else {
			p.target[i], p.lower[i] = -1, -cost/float64(samples-own)
		}
	}
	return p.solve(1e-3)
}

// problem is to maximise target·w − ½ wᵀKw, with each weight within its bounds and their sum unchanged.
type problem struct {
	kernel                        Kernel
	weights, target, lower, upper []float64
}

func (p *problem) solve(tolerance float64) Machine {
	slopes := append([]float64(nil), p.target...)
	for i, w := range p.weights {
		p.shift(slopes, i, w)
	}
	for step := 0; ; step++ {
		up, down := p.steepest(slopes)
		if up < 0 || down < 0 {
			return Machine{p.weights, slopes[max(up, down)]}
		}
		gap := slopes[up] - slopes[down]
		if gap < tolerance || step > 200*len(slopes) {
			return Machine{p.weights, (slopes[up] + slopes[down]) / 2}
		}
		curvature := math.Max(p.kernel(up, up)+p.kernel(down, down)-2*p.kernel(up, down), 1e-12)
		by := min(gap/curvature, p.upper[up]-p.weights[up], p.weights[down]-p.lower[down])
		p.weights[up], p.weights[down] = p.weights[up]+by, p.weights[down]-by
		p.shift(slopes, up, by)
		p.shift(slopes, down, -by)
	}
}

func (p *problem) shift(slopes []float64, i int, by float64) {
	for j := 0; by != 0 && j < len(slopes); j++ {
		slopes[j] -= by * p.kernel(i, j)
	}
}

// steepest gives the weight that it pays most to raise, and that to lower, or -1 where none can move.
func (p *problem) steepest(slopes []float64) (up, down int) {
	const slack = 1e-12
	up, down = -1, -1
	for i, slope := range slopes {
		if p.weights[i] < p.upper[i]-slack && (up < 0 || slope > slopes[up]) {
			up = i
		}
		if p.weights[i] > p.lower[i]+slack && (down < 0 || slope < slopes[down]) {
			down = i
		}
	}
	return up, down
}
