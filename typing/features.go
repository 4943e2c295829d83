package typing

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// features are an entry's, by name. The names are stored in profiles, and so must never change their meaning.
type features map[string]float64

func featuresOf(e *Entry) features {
	f := features{}
	var holds, paces, gaps []float64
	for i, key := range e.Keys {
		// Times vary in proportion to their length, down to some milliseconds. A gap is negative where keys overlap.
		holds = append(holds, math.Log(key.Up-key.Down+20))
		if i > 0 {
			paces, gaps = append(paces, math.Log(key.Down-e.Keys[i-1].Down+100)), append(gaps, math.Asinh((key.Down-e.Keys[i-1].Up)/200))
		}
	}
	for name, series := range map[string][]float64{"hold": holds, "pace": paces, "gap": gaps} {
		// A place means the same only in a text of the same length.
		for i, value := range series {
			f[fmt.Sprintf("%s %d of %d", name, i+1, len(e.Keys))] = value
		}
		f.summarise(name, series)
	}
	f.addTouch("touch pressure", e.Keys, func(k Key) float64 { return k.Pressure })
	f.addTouch("touch size", e.Keys, func(k Key) float64 { return k.Size })
	f.addSensor("acceleration", e.Accelerometer, false)
	f.addSensor("rotation", e.Gyroscope, false)
	f.addSensor("orientation", e.Orientation, true)
	return f
}

func (f features) summarise(name string, series []float64) {
	sorted := slices.Sorted(slices.Values(series))
	mean, spread := stat.PopMeanStdDev(series, nil)
	f[name+" mean"], f[name+" spread"] = mean, math.Log(spread+0.01)
	f[name+" low"], f[name+" high"] = stat.Quantile(0.2, stat.LinInterp, sorted, nil), stat.Quantile(0.9, stat.LinInterp, sorted, nil)
}

func (f features) addTouch(name string, keys []Key, of func(Key) float64) {
	var series []float64
	for _, key := range keys {
		if of(key) > 0 {
			series = append(series, math.Log(of(key)))
		}
	}
	if len(series) >= fewestKeys {
		f.summarise(name, series)
	}
}

// points is how many a sensor's readings are resampled to, so that its rate makes little difference.
const points = 24

func (f features) addSensor(name string, readings []Reading, angles bool) {
	if len(readings) < 2 || readings[0].Time == readings[len(readings)-1].Time {
		return
	}
	axes := resample(readings, angles)
	if angles {
		floats.AddConst(-stat.Mean(axes[0], nil), axes[0])
	}
	for i, series := range axes {
		axis := name + " " + "xyz"[i:i+1]
		f.summarise(axis, series)
		change := 0.0
		for n := 1; n < points; n++ {
			change += math.Abs(series[n] - series[n-1])
		}
		f[axis+" change"] = math.Log(change/points + 0.001)
		// How one axis moves with the next tells of the grip.
		next := axes[(i+1)%3]
		f[axis+" coupling"] = stat.Covariance(series, next, nil) / (stat.StdDev(series, nil)*stat.StdDev(next, nil) + 1e-6)
	}
}

// resample gives each axis at even times, by straight lines between the readings. Angles go the short way round.
func resample(readings []Reading, angles bool) (axes [3][]float64) {
	values := make([][3]float64, len(readings))
	for i, r := range readings {
		values[i] = [3]float64{r.X, r.Y, r.Z}
		for axis := 0; angles && i > 0 && axis < 3; axis++ {
			values[i][axis] = values[i-1][axis] + math.Remainder(values[i][axis]-values[i-1][axis], 360)
		}
	}
	next := 1
	for _, t := range floats.Span(make([]float64, points), readings[0].Time, readings[len(readings)-1].Time) {
		for next < len(readings)-1 && readings[next].Time < t {
			next++
		}
		share := min((t-readings[next-1].Time)/max(readings[next].Time-readings[next-1].Time, 1e-9), 1)
		for axis := range axes {
			axes[axis] = append(axes[axis], values[next-1][axis]*(1-share)+values[next][axis]*share)
		}
	}
	return axes
}
