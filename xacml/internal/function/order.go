package function

import (
	"cmp"
	"errors"
	"math"
	"strings"

	"riskgate/xacml/internal/datatype"
	"riskgate/xacml/internal/xsd"
)

// unordered is the result of comparing NaN, for which no relation holds.
const unordered = 2

var errMixedZones = errors.New("a time with a time zone cannot be compared with one without; give both a zone, or use time-in-range")

// addOrder is sections A.3.6 and A.3.8.
func (l *library) addOrder() {
	l.ordered(datatype.Integer, func(a, b string) (int, error) { return integer(a).Cmp(integer(b)), nil })
	// UTF-8 sorts as its code points do.
	l.ordered(datatype.String, func(a, b string) (int, error) { return strings.Compare(a, b), nil })
	l.ordered(datatype.Double, func(a, b string) (int, error) {
		x, y := double(a), double(b)
		if math.IsNaN(x) || math.IsNaN(y) {
			return unordered, nil
		}
		return cmp.Compare(x, y), nil
	})
	l.ordered(datatype.DateTime, compareMoments(xsd.DateTime))
	l.ordered(datatype.Date, compareMoments(xsd.Date))
	for _, d := range l.ordered(datatype.Time, compareMoments(xsd.Time)) {
		d.failing()
	}
}

func (l *library) ordered(t *datatype.Type, compare func(a, b string) (int, error)) []*Def {
	relation := func(name string, least, most int) *Def {
		return l.add("1.0", t.Name+name, one(datatype.Boolean), func(_ Env, args []Operand) (Operand, error) {
			order, err := compare(args[0].Text, args[1].Text)
			return truth(least <= order && order <= most), err
		}, one(t), one(t))
	}
	return []*Def{
		relation("-greater-than", 1, 1), relation("-greater-than-or-equal", 0, 1),
		relation("-less-than", -1, -1), relation("-less-than-or-equal", -1, 0),
	}
}

func compareMoments(shape xsd.Shape) func(a, b string) (int, error) {
	return func(a, b string) (int, error) {
		x, y := moment(shape, a), moment(shape, b)
		if shape == xsd.Time && x.Zoned != y.Zoned {
			return 0, errMixedZones
		}
		return x.Instant().Compare(y.Instant()), nil
	}
}
