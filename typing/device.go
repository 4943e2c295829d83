package typing

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"time"

	"riskgate/internal/profilesig"
)

// Device is a profile that is enrolled at a service. It scores typing locally, and the service never sees an entry
// or a feature. Its JSON holds its key, so keep that in the platform's secure storage. It serves one goroutine at a time.
type Device struct {
	Service Service

	kept kept
	// window and vectors are of the latest entries, the last of them at typed.
	window  Window
	vectors [][]float32
	typed   time.Time
	// reported is when the service last heard the distance, and fallen whether it had then fallen.
	reported time.Time
	fallen   bool
}

type kept struct {
	ID      string              `json:"id"`
	URL     string              `json:"url"`
	Profile *Profile            `json:"profile"`
	Keys    *profilesig.Private `json:"keys"`
}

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
	return &Device{Service: s, kept: kept{made.ID, s.URL, profile, keys}}, nil
}

// ID gives the id by which the device is listed and revoked.
func (d *Device) ID() string { return d.kept.ID }

// fresh is how long typing vouches for whoever holds the device.
const fresh = time.Minute

// ErrMismatch says that the typing is not the user's, that the window is not full, or that there has been none in the last minute.
var ErrMismatch = errors.New("the typing does not match the profile")

var errNotEnrolled = errors.New("the device is not enrolled")

// Observe scores an entry. Once a window of them has fallen it tells the service, which traps the user's tokens and
// locks the device, and gives ErrMismatch. It also tells the distance once a minute, for risk policies.
func (d *Device) Observe(ctx context.Context, e Entry) error {
	if d.kept.Profile == nil {
		return errNotEnrolled
	}
	distance, err := d.kept.Profile.Distance(e)
	if err != nil {
		return err
	}
	d.window.Add(distance)
	d.vectors, d.typed = append(d.vectors[max(len(d.vectors)+1-WindowSize, 0):], d.kept.Profile.model.normalise(featuresOf(&e))), time.Now()
	fallen := d.window.HasFallen()
	if len(d.window.Latest) == WindowSize && (fallen != d.fallen || time.Since(d.reported) > fresh) {
		if _, err = prove[struct{}](ctx, d, profilesig.ReportPath, profilesig.Claim{}); err == nil {
			d.reported, d.fallen = time.Now(), fallen
		}
	}
	if fallen {
		return errors.Join(ErrMismatch, err)
	}
	return err
}

// matching gives the signed features in which the latest entries are near the profile.
func (d *Device) matching() (places []int) {
	const near = 2.5
	for place := range d.kept.Keys.Commitments {
		sum := 0.0
		for _, vector := range d.vectors {
			sum += min(math.Abs(float64(vector[d.kept.Profile.model.signedFeature(place, len(d.kept.Keys.Commitments))])), reach)
		}
		if sum <= near*float64(len(d.vectors)) {
			places = append(places, place)
		}
	}
	return places
}

// Half is one half of a split token. Hand the device's to the application, which has been sent the other.
type Half struct {
	ID   string `json:"id"`
	Half []byte `json:"half"`
}

// SignIn proves the profile for an application's client, but only while the typing matches.
func (d *Device) SignIn(ctx context.Context, client string) (Half, error) {
	if d.kept.Profile == nil {
		return Half{}, errNotEnrolled
	}
	// A window that is not full cannot fall, so it would allow tries without end. The last entry must match too,
	// or the owner's earlier ones would carry whoever has just picked the device up.
	features := d.matching()
	if len(d.window.Latest) < WindowSize || !d.window.Matches() || d.window.Latest[len(d.window.Latest)-1] >= Threshold || time.Since(d.typed) > fresh || len(features) < d.kept.Keys.Needed() {
		return Half{}, ErrMismatch
	}
	return prove[Half](ctx, d, profilesig.LoginPath, profilesig.Claim{Client: client, Features: features})
}

// Unlock lets a device that was locked sign in again. proofs has, by factor, a proof of each that the user holds.
func (d *Device) Unlock(ctx context.Context, proofs map[string]string) error {
	asked := map[string]string{"device": d.kept.ID}
	maps.Copy(asked, proofs)
	_, err := post[struct{}](ctx, d.Service, profilesig.UnlockPath, asked)
	if err == nil {
		*d = Device{Service: d.Service, kept: d.kept}
	}
	return err
}

func prove[Answer any](ctx context.Context, d *Device, path string, claim profilesig.Claim) (answer Answer, err error) {
	challenge, err := post[profilesig.Challenge](ctx, d.Service, profilesig.ChallengePath, struct{}{})
	if err != nil {
		return answer, err
	}
	claim.Device, claim.Challenge, claim.Distance = d.kept.ID, challenge.Challenge, d.window.Distance()
	proof, err := d.kept.Keys.Eval(claim)
	if err != nil {
		return answer, err
	}
	return post[Answer](ctx, d.Service, path, proof)
}

// MarshalJSON implements json.Marshaler. The latest entries are left out.
func (d *Device) MarshalJSON() ([]byte, error) { return json.Marshal(d.kept) }

// UnmarshalJSON implements json.Unmarshaler.
func (d *Device) UnmarshalJSON(data []byte) error {
	var k kept
	if err := json.Unmarshal(data, &k); err != nil {
		return err
	}
	if k.Profile == nil || k.Keys == nil {
		return errNotEnrolled
	}
	*d = Device{Service: Service{URL: k.URL, Client: d.Service.Client}, kept: k}
	return nil
}
