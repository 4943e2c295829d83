package profilesig

// The routes that a device and its application call.
const (
	DevicesPath   = "/v1/devices"
	ChallengePath = "/v1/typing/challenge"
	LoginPath     = "/v1/typing/login"
	ReportPath    = "/v1/typing/report"
	UnlockPath    = "/v1/typing/unlock"
	RedeemPath    = "/v1/typing/redeem"
)

// Enrolment is the body that enrols a device.
type Enrolment struct {
	// Ticket is that of an enrolment of the factor typing.
	Ticket string `json:"enrolment"`
	// Password is always needed, since the device will stand in for it.
	Password string `json:"password"`
	Name     string `json:"name"`
	Profile  Public `json:"profile"`
}

// Challenge is the answer at ChallengePath.
type Challenge struct {
	Challenge string `json:"challenge"`
}

// Half is one half of a split token. Each is random, and the token is the XOR of the two. They have the same ID.
type Half struct {
	ID   string `json:"id"`
	Half []byte `json:"half"`
}

// Halves is the body that redeems them.
type Halves struct {
	// Client keeps an application from being handed the halves that were made for another.
	Client      string `json:"client"`
	Device      []byte `json:"device_half"`
	Application []byte `json:"application_half"`
}
