package api

import (
	"encoding/json"
	"errors"
	"reflect"
)

// Properties are attributes, as JSON values. In policies, nested keys are joined with dots and arrays are bags.
type Properties map[string]any

// MarshalJSON writes a nil slice as an empty bag. As null it would be absent, and the catalog's values would apply.
func (p Properties) MarshalJSON() ([]byte, error) {
	all, err := withEmptyBags(p, 0)
	if err != nil {
		return nil, err
	}
	return json.Marshal(all)
}

func withEmptyBags(p map[string]any, depth int) (all map[string]any, err error) {
	if depth > 1000 {
		return nil, errors.New("the properties hold themselves")
	}
	all = make(map[string]any, len(p))
	for name, value := range p {
		switch nested := value.(type) {
		case Properties:
			value, err = withEmptyBags(nested, depth+1)
		case map[string]any:
			value, err = withEmptyBags(nested, depth+1)
		default:
			if v := reflect.ValueOf(value); v.Kind() == reflect.Slice && v.IsNil() {
				value = []string{}
			}
		}
		if all[name] = value; err != nil {
			return nil, err
		}
	}
	return all, nil
}
