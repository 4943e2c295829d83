// Package api is what a Go program needs to enforce Riskgate's decisions: the
// wire types of OpenID AuthZEN 1.0, a Client, and net/http middleware. A program
// that does so is a policy enforcement point (PEP).
//
// It links in neither OPA nor any other part of the decision service.
package api

// Entity is a subject or a resource.
type Entity struct {
	Type       string     `json:"type"`
	ID         string     `json:"id,omitzero"`
	Properties Properties `json:"properties,omitempty"`
}

// Action is what the subject wants to do.
type Action struct {
	Name       string     `json:"name"`
	Properties Properties `json:"properties,omitempty"`
}

// Request asks whether a subject may take an action on a resource.
type Request struct {
	Subject  Entity     `json:"subject,omitzero"`
	Action   Action     `json:"action,omitzero"`
	Resource Entity     `json:"resource,omitzero"`
	Context  Properties `json:"context,omitzero"`
}

// Decision is the answer to a Request.
type Decision struct {
	// Allowed is true only for Permit, and then only if the PEP fulfils every obligation.
	Allowed bool            `json:"decision"`
	Context DecisionContext `json:"context,omitzero"`
}

// DecisionContext is what comes with a decision.
type DecisionContext struct {
	Obligations []Obligation `json:"obligations,omitempty"`
	// Advice has the form of obligations, but may be ignored.
	Advice []Obligation `json:"advice,omitempty"`
	// Error is set where the decision is false because it could not be made.
	Error *DecisionError `json:"error,omitempty"`
}

// DecisionError says why a decision is Indeterminate.
type DecisionError struct {
	// Status is 400 where the request is at fault, and otherwise 500.
	Status int `json:"status"`
	// Decision is always "Indeterminate", and Code is the XACML status code.
	Decision string `json:"decision"`
	Code     string `json:"code"`
	Message  string `json:"message"`
}

func (e *DecisionError) Error() string { return e.Message }

// The types of obligation in the AuthZEN obligations profile.
const (
	StepUpObligation             = "step-up"
	NotificationObligation       = "notification"
	SessionTerminationObligation = "session_termination"
	CustomObligation             = "custom"
)

// Obligation is something that the PEP must do.
type Obligation struct {
	// ID is the XACML ObligationId. Where one decision has it more than once, the
	// later ones end in " #2", " #3" and so on.
	ID         string     `json:"id"`
	Type       string     `json:"type"`
	Properties Properties `json:"properties"`
}

// Semantic says when a batch stops.
type Semantic string

// The semantics of a batch.
const (
	ExecuteAll          Semantic = "execute_all"
	DenyOnFirstDeny     Semantic = "deny_on_first_deny"
	PermitOnFirstPermit Semantic = "permit_on_first_permit"
)

// Batch asks for several decisions. Its own Request gives whatever an item leaves out.
type Batch struct {
	Request
	Evaluations []Request    `json:"evaluations"`
	Options     BatchOptions `json:"options,omitzero"`
}

// BatchOptions says how a batch is decided.
type BatchOptions struct {
	Semantic Semantic `json:"evaluations_semantic,omitempty"`
}

// BatchDecisions is the answer to a Batch, in its order.
type BatchDecisions struct {
	Evaluations []Decision `json:"evaluations"`
}

// Searched says what a search looks for.
type Searched string

// The things that can be searched for.
const (
	Subjects  Searched = "subject"
	Resources Searched = "resource"
	Actions   Searched = "action"
)

// Search is a Request that leaves out the id of what it looks for.
type Search struct {
	Request
	Page PageRequest `json:"page,omitzero"`
}

// PageRequest asks for one page of results.
type PageRequest struct {
	Token string `json:"token,omitempty"`
	// Limit may be nil. With 0, the answer only tells whether there is any result.
	Limit *int `json:"limit,omitzero"`
}

// SearchResults is one page of results.
type SearchResults struct {
	Page    Page          `json:"page"`
	Context SearchContext `json:"context,omitzero"`
	Results []Found       `json:"results"`
}

// Page says where a search goes on.
type Page struct {
	// NextToken is empty on the last page.
	NextToken string `json:"next_token"`
	Count     int    `json:"count"`
}

// SearchContext is what comes with a page.
type SearchContext struct {
	// Indeterminate counts the candidates that were left out because of an error.
	Indeterminate int `json:"indeterminate,omitzero"`
}

// Found is a subject or a resource, with Type and ID, or an action, with Name.
type Found struct {
	Type string `json:"type,omitempty"`
	ID   string `json:"id,omitempty"`
	Name string `json:"name,omitempty"`
	// Obligations must be fulfilled, or else the result must be left out.
	Obligations []Obligation `json:"obligations,omitempty"`
}

// Configuration is the metadata at /.well-known/authzen-configuration.
type Configuration struct {
	PolicyDecisionPoint       string   `json:"policy_decision_point"`
	AccessEvaluationEndpoint  string   `json:"access_evaluation_endpoint"`
	AccessEvaluationsEndpoint string   `json:"access_evaluations_endpoint"`
	SearchSubjectEndpoint     string   `json:"search_subject_endpoint"`
	SearchResourceEndpoint    string   `json:"search_resource_endpoint"`
	SearchActionEndpoint      string   `json:"search_action_endpoint"`
	SupportedObligations      []string `json:"supported_obligations"`
}
