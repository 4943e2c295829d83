package function

import (
	"fmt"
	"math/big"
	"slices"

	"riskgate/xacml/internal/datatype"
)

// addLogic is section A.3.5. These bodies serve higher-order functions, whose
// arguments are never Indeterminate. Applied directly, the logical functions
// are translated to Rego, where they can look past an argument that is.
func (l *library) addLogic() {
	boolean := one(datatype.Boolean)
	l.add("1.0", "or", boolean, func(_ Env, args []Operand) (Operand, error) {
		return truth(slices.ContainsFunc(args, Operand.isTrue)), nil
	}, boolean).variadic()
	l.add("1.0", "and", boolean, func(_ Env, args []Operand) (Operand, error) {
		return truth(countTrue(args) == len(args)), nil
	}, boolean).variadic()
	l.add("1.0", "not", boolean, func(_ Env, args []Operand) (Operand, error) {
		return truth(!args[0].isTrue()), nil
	}, boolean)
	l.add("1.0", "n-of", boolean, func(_ Env, args []Operand) (Operand, error) {
		needed, given := integer(args[0].Text), args[1:]
		if needed.Sign() < 0 || needed.Cmp(big.NewInt(int64(len(given)))) > 0 {
			return Operand{}, fmt.Errorf("the count must lie between 0 and the %d arguments after it", len(given))
		}
		return truth(int64(countTrue(given)) >= needed.Int64()), nil
	}, one(datatype.Integer), boolean).variadic().failing()
}

func countTrue(args []Operand) int {
	n := 0
	for _, arg := range args {
		if arg.isTrue() {
			n++
		}
	}
	return n
}
