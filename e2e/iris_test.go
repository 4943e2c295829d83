package e2e

import (
	"bytes"
	"crypto/ed25519"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"riskgate/internal/testkit"
	"riskgate/internal/testkit/eyes"
	"riskgate/internal/testkit/visitor"
)

func shotFile(t *testing.T, dir string, shot eyes.Shot) string {
	name := filepath.Join(dir, fmt.Sprintf("%d.png", shot.Take))
	testkit.Write(t, name, string(shot.PNG()))
	return name
}

const directoryToken = "the-directory's-own-admin-token"

// startDirectory gives a Directory Provider with secrets of its own, at which ana has the eye 1 and bo the eye 2.
func startDirectory(t *testing.T, idp string) (d *process, key, data string) {
	address, data := freeAddress(t), t.TempDir()
	command := withVariables(exec.Command(binary, "directory", "--listen", address, "--data", data, "--idp", "http://"+idp), "RISKGATE_MASTER_KEY=", "RISKGATE_ADMIN_TOKEN="+directoryToken)
	d = launch(t, address, "/healthz", command)
	for i, name := range []string{"ana", "bo"} {
		enrol := exec.Command(binary, "iris", "enrol", name, shotFile(t, t.TempDir(), eyes.Shot{Eye: uint64(i + 1)}), "--url", "http://"+address)
		enrol.Env = append(enrol.Environ(), "RISKGATE_TOKEN="+directoryToken)
		if output, err := enrol.CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, output)
		}
	}
	_, answer := d.call(http.MethodGet, "/v1/iris/key", "")
	return d, strings.Split(answer, `"`)[3], data
}

const needsIris = `apps: [{name: records, requires: [password, iris], routes: [{match: "/records/{id}", resource: "record:{id}", action: read}]}]`

type referred struct {
	Ticket    string `json:"sign_in"`
	Referrals struct {
		Iris struct {
			Token string `json:"identity_token"`
		}
	}
}

func (p *process) refer(t *testing.T, name string) (r referred) {
	_, answer := p.call(http.MethodPost, "/v1/login", `{"username":"`+name+`","password":"`+password+`","app":"records"}`)
	testkit.Must(t, json.Unmarshal([]byte(answer), &r))
	return r
}

func TestIrisNeedsBothPartiesWord(t *testing.T) {
	t.Parallel()
	address := freeAddress(t)
	directory, key, data := startDirectory(t, address)
	start := func(flags ...string) *process {
		p := serve(t, append(flags, "--directory", "http://"+directory.address, "--directory-key", key)...)
		p.asProvider(t, "")
		p.put(t, "/v1/files/catalog.yaml", needsIris)
		p.put(t, "/v1/files/r1.xml", recordPolicy("r1", "Permit"))
		return p
	}
	p, forged, take := start("--listen", address), start(), uint64(0)
	picture := func(eye uint64) string { take++; return eyes.Shot{Eye: eye, Take: take}.Proof() }
	finish := func(at *process, r referred, proof string, want int) string {
		t.Helper()
		status, answer := at.call(http.MethodPost, "/v1/login", `{"sign_in":"`+r.Ticket+`","iris":"`+proof+`"}`)
		if status != want {
			t.Fatalf("got %d %s, want %d", status, answer, want)
		}
		return strings.Split(answer, `"`)[3]
	}
	fetch := func(r referred, image string, want int) string {
		t.Helper()
		status, _, answer := directory.exchangeAs(r.Referrals.Iris.Token, http.MethodPost, "/v1/iris/verify", `{"image":"`+image+`"}`)
		if status != want {
			t.Fatalf("got %d %s, want %d", status, answer, want)
		}
		return strings.Split(answer, `"`)[3]
	}

	// The image can go through the service, or straight to the Directory Provider.
	used := picture(1)
	token := finish(p, p.refer(t, "ana"), used, 200)
	ana := p.refer(t, "ana")
	assertion := fetch(ana, picture(1), 200)
	finish(p, p.refer(t, "ana"), assertion, 401) // It is bound to another sign-in.
	if p.forwardAuth(token, "/records/r1") != 200 || p.forwardAuth(finish(p, ana, assertion, 200), "/records/r1") != 200 {
		t.Error("both parties' word is not enough")
	}
	finish(p, ana, assertion, 401)
	fetch(p.refer(t, "ana"), used, 403)

	// One user's password goes with no other's eye, or assertion.
	finish(p, p.refer(t, "ana"), picture(2), 401)
	finish(p, p.refer(t, "ana"), fetch(p.refer(t, "bo"), picture(2), 200), 401)
	finish(p, p.refer(t, "ana"), eyes.Shot{Eye: 1, Blur: 6}.Proof(), 400)

	// A false identity provider gets no assertion, even with the right eye, and neither can enrol one.
	fetch(forged.refer(t, "ana"), picture(1), 401)
	finish(forged, forged.refer(t, "ana"), picture(1), 503)
	fetch(referred{}, picture(1), 401)
	for _, at := range []*process{p, directory} {
		if status, _ := at.call(http.MethodPut, "/v1/users/ana/factors/iris", `{"proof":"`+picture(9)+`"}`); status/100 != 4 {
			t.Errorf("the service's administrator enrols an eye: %d", status)
		}
	}

	if status, answer := p.call(http.MethodPost, "/v1/enrolments", `{"username":"bo","password":"`+password+`","factor":"password"}`); status != 401 || !strings.Contains(answer, "iris is missing") {
		t.Errorf("a password alone changes itself: %d %s", status, answer)
	}
	if status, _ := p.call(http.MethodDelete, "/v1/users/ana/factors/iris", ""); status != http.StatusConflict {
		t.Errorf("the service claims to erase an eye: %d", status)
	}

	// The provider keeps its own limit, whatever the identity provider allows.
	bo, wrong := p.refer(t, "bo"), picture(9)
	for range 20 {
		fetch(bo, wrong, 403)
	}
	fetch(bo, picture(2), 429)
	if status, _, _ := directory.exchangeAs(directoryToken, http.MethodDelete, "/v1/users/ana/factors/iris", ""); status != 204 {
		t.Errorf("got %d", status)
	}
	fetch(p.refer(t, "ana"), picture(1), 403)

	kept, _ := filepath.Glob(data + "/*")
	image, _ := base64.StdEncoding.DecodeString(used)
	for _, file := range kept {
		if content := testkit.Read(t, file) + directory.log.String() + p.log.String(); strings.Contains(content, used[100:160]) || strings.Contains(content, string(image[100:160])) || strings.Contains(content, `"codes"`) {
			t.Errorf("%s or a log holds an image or a template", file)
		}
	}
	directory.kill()
	finish(p, p.refer(t, "bo"), picture(2), 503)
}

func TestIrisIsNotChosenForAUserWithNoEyeThere(t *testing.T) {
	t.Parallel()
	address := freeAddress(t)
	directory, key, _ := startDirectory(t, address)
	p := startProvider(t, "--listen", address, "--directory", "http://"+directory.address, "--directory-key", key)
	next, r := p.enrolTOTP(), p.register("portal", object{})
	either := func() *visitor.Page {
		return visitor.New(t).Get(r.link("acr_values", "password-iris password-totp")).SignIn("ana", password)
	}
	either().Want(200, `name="iris"`)
	directory.exchangeAs(directoryToken, http.MethodDelete, "/v1/users/ana/factors/iris", "")
	r.finish(either().Want(200, "Code").Press("Continue", "totp", next()))
}

func TestIrisTakesOnlyThePinnedKey(t *testing.T) {
	t.Parallel()
	address := freeAddress(t)
	directory, _, _ := startDirectory(t, address)
	other, _, _ := ed25519.GenerateKey(nil)
	p := serve(t, "--listen", address, "--directory", "http://"+directory.address, "--directory-key="+base64.RawURLEncoding.EncodeToString(other))
	p.asProvider(t, "")
	p.put(t, "/v1/files/catalog.yaml", needsIris)
	if status, answer := p.call(http.MethodPost, "/v1/login", `{"sign_in":"`+p.refer(t, "ana").Ticket+`","iris":"`+eyes.Shot{Eye: 1, Take: 1}.Proof()+`"}`); status == 200 {
		t.Errorf("got %s", answer)
	}
}

func TestIrisInChromium(t *testing.T) {
	t.Parallel()
	dir, g := t.TempDir(), guard(t, "sidecar")
	// The camera shows one frame, with no colour.
	frame := eyes.Shot{Eye: 1, Take: 9, Width: 640, Height: 480, Radius: 150}.Image().Pix
	testkit.Write(t, dir+"/camera.y4m", "YUV4MPEG2 W640 H480 F10:1 Ip A1:1 C420jpeg\nFRAME\n"+string(frame)+string(bytes.Repeat([]byte{128}, len(frame)/2)))
	b := startChromium(t, chromedp.Flag("use-fake-device-for-media-stream", true), chromedp.Flag("use-fake-ui-for-media-stream", true), chromedp.Flag("use-file-for-fake-video-capture", dir+"/camera.y4m"))
	upload := func(shots ...eyes.Shot) {
		var files []string
		for _, shot := range shots {
			files = append(files, shotFile(t, dir, shot))
		}
		b.do(chromedp.SetUploadFiles("input[type=file]", files), chromedp.Click("form button:not(.minor)"))
	}
	b.open(g.must(http.MethodPost, "/v1/users/ana/factors/iris/invitation", nil)["url"])
	b.check("iris-enrol")
	upload(eyes.Shot{Eye: 1, Take: 1}, eyes.Shot{Eye: 1, Take: 2, Closed: 1})
	b.see("Image 2: the eye is closed")
	upload(eyes.Shot{Eye: 1, Take: 1}, eyes.Shot{Eye: 1, Take: 3})
	b.see("Iris saved")

	g.put(t, "/v1/resources/record/r1", `{"requires":["password","iris"]}`)
	b.open(g.site + "/records/r1")
	b.typeIn("ana\t" + password + "\r")
	b.see("A new picture of your eye")
	upload(eyes.Shot{Eye: 2, Take: 4})
	b.see("proof of iris is wrong")
	b.do(chromedp.Click("button.camera"))
	b.see("Take a picture")
	b.do(chromedp.Click("button.camera"))
	b.see("Pictures taken: 1")
	b.check("iris-camera")
	b.do(chromedp.Click("form button:not(.minor)"))
	b.see("X-Riskgate-Factors: password-iris")
}

func TestIrisCommands(t *testing.T) {
	t.Parallel()
	dir, out := t.TempDir(), t.TempDir()
	for i := range uint64(21) {
		shotFile(t, fmt.Sprintf("%s/%03d/L", dir, i/3), eyes.Shot{Eye: i / 3, Take: i})
	}
	closed := shotFile(t, dir+"/000/L", eyes.Shot{Take: 99, Closed: 1})
	shotFile(t, dir, eyes.Shot{Take: 98})
	testkit.Write(t, dir+"/000/L/Thumbs.db", "")
	report := run(t, "iris", "eval", dir, "--scores", out+"/s.csv", "--plot", out+"/p.svg")
	for _, want := range []string{`23 images; failures to acquire: 1 `, `eye is closed`, `24 genuine and 207 impostor`, `Protected codes +12.50% +12.50% +12.50%`, `Matching pairs`} {
		if !regexp.MustCompile(want).MatchString(report) {
			t.Errorf("there is no %s in\n%s", want, report)
		}
	}
	if scores := testkit.Read(t, out+"/s.csv"); strings.Count(scores, "\n") != 1+23*22/2 || !strings.HasPrefix(scores, "gallery,probe,distance\n000/L/0.png,000/L/1.png,0.") ||
		!strings.Contains(scores, "000/L/0.png,000/L/99.png,1.0") || !strings.Contains(testkit.Read(t, out+"/p.svg"), "Protected codes") {
		t.Errorf("got %.300s", scores)
	}
	run(t, "iris", "mask", dir, "--out", out+"/mask.png")
	if report := run(t, "iris", "eval", dir+"/001/L", "--iris-mask", out+"/mask.png"); !strings.Contains(report, "no rates") {
		t.Errorf("got %s", report)
	}
	run(t, "iris", "inspect", dir+"/98.png", "--out", out+"/seen.png")
	if output, err := exec.Command(binary, "iris", "inspect", closed, "--out", out+"/closed.png").CombinedOutput(); err == nil || !strings.Contains(string(output), "closed") || len(testkit.Read(t, out+"/seen.png")) < 1000 {
		t.Errorf("got %s", output)
	}
}

// TestIrisOnRealEyes measures the subjects that the pipeline was not tuned on.
func TestIrisOnRealEyes(t *testing.T) {
	t.Parallel()
	corpus, err := filepath.Abs(testkit.Corpus(t, "iris"))
	testkit.Must(t, err)
	dir := t.TempDir()
	for subject := 33; subject <= 64; subject++ {
		testkit.Must(t, os.Symlink(fmt.Sprintf("%s/%03d", corpus, subject), fmt.Sprintf("%s/%d", dir, subject)))
	}
	report := run(t, "iris", "eval", dir, "--plot", "")
	rates := regexp.MustCompile(`Protected codes +([\d.]+)% +([\d.]+)%`).FindStringSubmatch(report)
	eer, _ := strconv.ParseFloat(rates[1], 64)
	if rejections, _ := strconv.ParseFloat(rates[2], 64); eer > 1 || rejections > 4.9 || !strings.Contains(report, "FAR 0.0000%") {
		t.Error(report)
	}
}
