package console

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"riskgate/api"
	"riskgate/engine"
	"riskgate/internal/catalog/layout"
	"riskgate/internal/control/anyformat"
	"riskgate/internal/control/apikeys"
	"riskgate/internal/text/textenc"
	"riskgate/internal/web/refusal"
	"riskgate/server/internal/access"
)

const sampleRequest = `{
  "subject": {"type": "user", "id": "ana"},
  "action": {"name": "read"},
  "resource": {"type": "record", "id": "r1"}
}`

type played struct {
	Request, Response string
	Explanations      []api.Explanation
	// More counts the decisions that are not shown.
	More  int
	Files []translated
}

type translated struct{ Path, Language, Source, Rego string }

const mostExplained, mostTranslated, longestShown = 20, 4, 128 << 10

func (c *Console) playground(v *visit) error {
	p := played{Request: cmp.Or(v.r.FormValue("request"), sampleRequest)}
	if v.r.Method == http.MethodPost {
		v.failure = c.play(v, &p)
	}
	return show(c, v, "playground", "Playground", "playground", p)
}

func (c *Console) play(v *visit, p *played) error {
	if limit := c.Engine.Limits().RequestBytes; len(p.Request) > limit {
		p.Request = ""
		return refusal.New(refusal.TooLarge, "the request is larger than the limit of %d bytes (max-request-bytes)", limit)
	}
	session, version := c.begin(v.w, v.r)
	if session == nil {
		return refusal.New(refusal.Unavailable, access.NoLease)
	}
	// An auditor causes nothing, not even a call.
	if session.Explain(engine.Checks); v.Role != apikeys.Admin {
		session.StubWebhooks(engine.NoWebhooks)
	}
	answer, err := anyformat.Decide(v.r.Context(), session, []byte(p.Request))
	if err != nil {
		return refusal.New(refusal.Invalid, "%v", err)
	}
	all := session.Explanations()
	p.Response, p.Explanations, p.More = clipped(answer.Response), all[:min(len(all), mostExplained)], max(len(all)-mostExplained, 0)
	for _, name := range filesOf(p.Explanations) {
		if len(p.Files) == mostTranslated {
			break
		}
		if file, rego, found := session.Translation(name); found {
			content, err := c.Text(v.r.Context(), version, file.Path)
			if err != nil {
				return err
			}
			text, _, _ := textenc.Unicode([]byte(content)) // It has loaded.
			language := "XACML"
			if layout.IsALFA(file.Path) {
				language = "ALFA"
			}
			p.Files = append(p.Files, translated{file.Path, language, clipped(text), clipped(rego)})
		}
	}
	return nil
}

func clipped(text []byte) string {
	if len(text) > longestShown {
		text = append(slices.Clip(text[:longestShown]), "\n… (the rest is left out)"...)
	}
	return strings.ToValidUTF8(string(text), "\uFFFD")
}

// filesOf names the files that steps are in, first those of the steps that came to a decision.
func filesOf(all []api.Explanation) []string {
	var names [2][]string
	var visit func(*api.Step)
	visit = func(s *api.Step) {
		if parts := strings.Split(s.At, ":"); len(parts) > 2 {
			rank := map[bool]int{true: 1}[tone(s.Outcome) == "quiet"]
			if name := strings.Join(parts[:len(parts)-2], ":"); len(names[rank]) < mostTranslated && !slices.Contains(names[0], name) && !slices.Contains(names[rank], name) {
				names[rank] = append(names[rank], name)
			}
		}
		for i := range s.Children {
			visit(&s.Children[i])
		}
	}
	for _, e := range all {
		if e.Root != nil {
			visit(e.Root)
		}
	}
	if names[0] != nil {
		return names[0]
	}
	return names[1]
}

// gauge is a bar against a threshold. Width and Mark are percentages.
type gauge struct {
	Name, Note  string
	Value       *float64
	Width, Mark float64
	Over, Total bool
}

func gaugesOf(r api.Risk) (all []gauge) {
	full := max(r.Threshold, r.Aggregate, 1e-9)
	for _, m := range r.Metrics {
		note := m.Failure
		if m.Default != "" {
			note = "It took its default, because " + m.Default + "."
		}
		if all = append(all, gauge{Name: m.ID, Note: note, Value: m.Risk}); m.Risk != nil {
			full = max(full, *m.Risk)
		}
	}
	if r.Outcome == "Permit" || r.Outcome == "Deny" {
		all = append(all, gauge{Name: r.Aggregation, Value: &r.Aggregate, Total: true})
	}
	for i := range all {
		g := &all[i]
		if g.Mark = 90 * r.Threshold / full; g.Value != nil {
			g.Width, g.Over = 90**g.Value/full, *g.Value >= r.Threshold
		}
	}
	return all
}
