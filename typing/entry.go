// Package typing recognises a person by how they type, and signs a device in to Riskgate by that.
//
// Train makes a Profile from some entries, and a Window scores the latest against it. A Device does
// both locally, and proves its profile to the identity provider only while the typing matches.
// An Application is the other end, which redeems the two halves of the token that this gives.
//
// Typing is a signal and not a secret: several entries in a hundred are misjudged.
package typing

import (
	"errors"
	"math"
	"slices"
)

// Entry is one run of typing, such as a password or a few words. It has no place for which keys were typed.
// Times are in milliseconds, from any start. Any of the sensors may be left out.
type Entry struct {
	Keys []Key `json:"keys"`
	// Accelerometer is in m/s², with gravity, and Gyroscope in degrees a second.
	Accelerometer []Reading `json:"accelerometer,omitzero"`
	Gyroscope     []Reading `json:"gyroscope,omitzero"`
	// Orientation is in degrees. X is the compass heading, of which only the changes are used.
	Orientation []Reading `json:"orientation,omitzero"`
}

// Key is when one key went down, and came up.
type Key struct {
	Down float64 `json:"down"`
	Up   float64 `json:"up"`
	// Pressure and Size are those of the touch as it lands, in the device's own units, where a screen gives them.
	Pressure float64 `json:"pressure,omitzero"`
	Size     float64 `json:"size,omitzero"`
}

// Reading is a sensor's three axes at one time.
type Reading struct {
	Time float64 `json:"t"`
	X    float64 `json:"x"`
	Y    float64 `json:"y"`
	Z    float64 `json:"z"`
}

const fewestKeys, mostKeys, mostReadings = 4, 128, 4096

// Check says why an entry cannot be used.
func (e *Entry) Check() error {
	wild := func(values ...float64) bool {
		return slices.ContainsFunc(values, func(v float64) bool { return !(math.Abs(v) < 1e15) })
	}
	if len(e.Keys) < fewestKeys || len(e.Keys) > mostKeys {
		return errors.New("an entry must have 4 to 128 keys")
	}
	for i, key := range e.Keys {
		if wild(key.Down, key.Up, key.Pressure, key.Size) || key.Up < key.Down || i > 0 && key.Down < e.Keys[i-1].Down {
			return errors.New("keys must be in the order in which they went down, and come up after that")
		}
	}
	for _, readings := range [][]Reading{e.Accelerometer, e.Gyroscope, e.Orientation} {
		for i, r := range readings {
			if i >= mostReadings || wild(r.Time, r.X, r.Y, r.Z) || i > 0 && r.Time < readings[i-1].Time {
				return errors.New("a sensor may have 4,096 readings, which must be numbers, and in order of time")
			}
		}
	}
	return nil
}
