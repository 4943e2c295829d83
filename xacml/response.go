package xacml

// Decision is the outcome of a request. The zero value is Indeterminate, so a
// result that was never filled in gives no access.
type Decision uint8

// The four decisions.
const (
	Indeterminate Decision = iota
	Permit
	Deny
	NotApplicable
)

func (d Decision) String() string {
	switch d {
	case Permit:
		return "Permit"
	case Deny:
		return "Deny"
	case NotApplicable:
		return "NotApplicable"
	case Indeterminate:
	}
	return "Indeterminate"
}

// StatusCode says whether a decision met an error, and of what kind.
type StatusCode string

// The status codes of appendix B.8.
const (
	StatusOK               StatusCode = urn + "1.0:status:ok"
	StatusMissingAttribute StatusCode = urn + "1.0:status:missing-attribute"
	StatusSyntaxError      StatusCode = urn + "1.0:status:syntax-error"
	StatusProcessingError  StatusCode = urn + "1.0:status:processing-error"
)

// Status is the cause of an Indeterminate.
type Status struct {
	Code    StatusCode
	Message string
	// Missing is the attribute that had to be present, if that is the cause.
	Missing *Designator
}

func (s *Status) Error() string { return s.Message }

// Response holds one result for each decision that was asked for.
type Response struct {
	Results []Result
}

// Result is one decision and what comes with it.
type Result struct {
	Decision Decision
	// Status is nil unless there was an error. From an engine, the decision is then Indeterminate.
	Status              *Status
	Obligations, Advice []Duty
	// Categories holds the request's attributes that were marked IncludeInResult.
	Categories []Category
	// Policies lists the applicable policies. It is nil unless the request asked.
	Policies []PolicyID
}

// Duty is an obligation, or a piece of advice.
type Duty struct {
	ID          string
	Assignments []Assignment
}

// Assignment is one argument of a Duty.
type Assignment struct {
	AttributeID, Category, Issuer string
	Value                         Value
}

// PolicyID names a policy or a policy set.
type PolicyID struct {
	IsSet   bool
	ID      string
	Version Version
}

// Failure gives the result of a decision that could not be made.
func Failure(code StatusCode, message string) Result {
	return Result{Status: &Status{Code: code, Message: message}}
}

// Append writes the response in a format, at the end of dst.
func (r Response) Append(dst []byte, format Format) []byte {
	if format == JSON {
		return appendJSONResponse(dst, r)
	}
	return appendXMLResponse(dst, r, versions[format])
}

func (r *Result) status() Status {
	switch {
	case r.Status != nil:
		return *r.Status
	case r.Decision == Indeterminate:
		return Status{Code: StatusProcessingError}
	}
	return Status{Code: StatusOK}
}

func referenceName(isSet bool) string {
	if isSet {
		return "PolicySetIdReference"
	}
	return "PolicyIdReference"
}
