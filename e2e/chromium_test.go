package e2e

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"riskgate/internal/testkit"
)

// tab is a tab of Chromium.
type tab struct {
	t   *testing.T
	ctx context.Context
}

func startChromium(t *testing.T, more ...chromedp.ExecAllocatorOption) tab {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(testkit.Program(t, "chromium")), chromedp.DisableGPU, chromedp.WindowSize(900, 900),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.WSURLReadTimeout(2*time.Minute),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(t.Context()), 5*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, append(options, more...)...)
	t.Cleanup(cancel)
	return tab{t, ctx}.another()
}

func (b tab) another() tab {
	ctx, cancel := chromedp.NewContext(b.ctx)
	b.t.Cleanup(cancel)
	testkit.Must(b.t, chromedp.Do(ctx))
	return tab{b.t, ctx}
}

func (b tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	testkit.Must(b.t, chromedp.Do(b.ctx, steps...))
}

func (b tab) open(address string) { b.t.Helper(); b.do(chromedp.Navigate(address)) }

// eval gives "" while a page is on its way.
func (b tab) eval(script string) string {
	text, _ := chromedp.Run(b.ctx, chromedp.Evaluate[string](script, chromedp.EvalAwaitPromise))
	return text
}

// see waits until the page shows a text.
func (b tab) see(text string) {
	b.t.Helper()
	shown := ""
	for limit := time.Now().Add(time.Minute); !strings.Contains(shown, text); time.Sleep(20 * time.Millisecond) {
		if shown = b.eval(`document.readyState == "complete" ? location.href + "\n" + document.body.innerText : ""`); time.Now().After(limit) {
			b.t.Fatalf("the page does not show %q:\n%s", text, shown)
		}
	}
}

// typeIn uses the keyboard alone, from the field that has the focus.
func (b tab) typeIn(keys string) {
	b.t.Helper()
	_, err := chromedp.Call(b.ctx, page.BringToFront, cdp.Empty{})
	testkit.Must(b.t, err)
	testkit.Eventually(b.t, "a field has the focus", func() bool { return b.eval("document.activeElement.tagName") == "INPUT" })
	b.do(chromedp.KeyEvent(keys))
}

// check sees that a page is styled under its own policy, is labelled and fits a narrow screen.
func (b tab) check(name string) {
	b.t.Helper()
	b.do(chromedp.EmulateViewport(360, 740))
	faults := b.eval(`[
		getComputedStyle(document.querySelector("main")).maxWidth == "none" && "no style",
		document.documentElement.scrollWidth > innerWidth && "too wide",
		document.querySelectorAll("h1").length != 1 && "not one heading",
		[...document.querySelectorAll("input:not([type=hidden])")].some(i => !i.labels.length) && "a field with no label",
		[...document.images].some(i => !i.alt || !i.naturalWidth) && "a broken image",
		document.cookie && "cookies that a script can read",
	].filter(Boolean).join() || "none"`)
	if faults != "none" {
		b.t.Errorf("%s has %q", name, faults)
	}
	b.picture(name)
}

// picture saves one where RISKGATE_SCREENSHOTS names a folder.
func (b tab) picture(name string) {
	if folder := os.Getenv("RISKGATE_SCREENSHOTS"); folder != "" {
		picture, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
		testkit.Must(b.t, err)
		testkit.Write(b.t, filepath.Join(folder, name+".png"), string(picture))
	}
}
