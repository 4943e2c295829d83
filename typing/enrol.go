package typing

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"time"

	"riskgate/internal/profilesig"
)

// Enrolment is what a user gives in order to enrol a device.
type Enrolment struct {
	// Name tells the device from the user's others.
	Name string
	// Password is always needed. Beside it goes the code of an Invitation for the factor typing, or else
	// Username and, by factor, Proofs of the others that the user holds.
	Password, Invitation, Username string
	Proofs                         map[string]string
	// Validity is 90 days unless it is set, and a year at most.
	Validity time.Duration
}

// signedFeature gives which of the model's features has a place among so many that are signed.
func (m *model) signedFeature(place, signed int) int { return place * len(m.Scales) / signed }

// Enrol signs a profile's features, and gives the service their commitments.
func Enrol(ctx context.Context, s Service, profile *Profile, e Enrolment) (*Device, error) {
	m := &profile.model
	if err := m.check(); err != nil {
		return nil, err
	}
	keys, err := profilesig.Setup(time.Now(), cmp.Or(e.Validity, 90*24*time.Hour))
	// Their number would tell the length of the text, so fewer features are signed more than once each.
	for place, signed := 0, profilesig.MostFeatures; err == nil && place < signed; place++ {
		err = keys.Sign(fmt.Sprint(m.Scales[m.signedFeature(place, signed)]))
	}
	if err != nil {
		return nil, err
	}
	asked := map[string]string{"invitation": e.Invitation}
	if e.Invitation == "" {
		asked = map[string]string{"factor": "typing", "username": e.Username, "password": e.Password}
		maps.Copy(asked, e.Proofs)
	}
	begun, err := post[profilesig.Enrolment](ctx, s, "/v1/enrolments", asked)
	if err != nil {
		return nil, err
	}
	made, err := post[struct{ ID string }](ctx, s, profilesig.DevicesPath, profilesig.Enrolment{Ticket: begun.Ticket, Password: e.Password, Name: e.Name, Profile: keys.Public})
	if err != nil {
		return nil, err
	}
	return &Device{Service: s, kept: kept{Version: 1, ID: made.ID, Profile: profile, Keys: keys}}, nil
}
