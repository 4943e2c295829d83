package api

// The attributes that choose how a request is decided.
const (
	// HomeCloud is the subject's property that names the cloud it belongs to.
	HomeCloud = "home_cloud"
	// BreakGlassReason is the key of the context in which a local subject asks to be judged by risk.
	BreakGlassReason = "break_glass_reason"
)

// The ids of the advice that comes with a decision by risk.
const (
	// RiskAdvice gives a risk policy's metrics, aggregate and threshold.
	RiskAdvice = "urn:riskgate:advice:risk"
	// GrantAdvice gives a grant's id and when it expires.
	GrantAdvice = "urn:riskgate:advice:grant"
)
