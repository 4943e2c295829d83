package e2e

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"riskgate/internal/testkit"
	"riskgate/xacml"
)

func corpusFiles(t *testing.T, pattern string) []string {
	t.Helper()
	files, err := filepath.Glob(testkit.Corpus(t, pattern))
	if err != nil || len(files) == 0 {
		t.Fatalf("the corpus has no %s (%v)", pattern, err)
	}
	return files
}

func TestPoliciesThatRealSystemsShipLoad(t *testing.T) {
	t.Parallel()
	for _, file := range corpusFiles(t, "deployed/*/*.xml") {
		if output, err := exec.Command(binary, "check", file).CombinedOutput(); err != nil {
			t.Errorf("%v\n%s", err, output)
		}
	}
}

func TestTheJSONProfilesRequestsAreAnswered(t *testing.T) {
	t.Parallel()
	for _, file := range corpusFiles(t, "xacml-json/Request*.json") {
		output, err := exec.Command(binary, "eval", "--policies", "../examples/hospital", "--request", file).CombinedOutput()
		if err != nil || strings.Contains(string(output), "Indeterminate") {
			t.Errorf("%s: %v\n%s", file, err, output)
		}
	}
}

func TestTheJSONProfilesResponsesParse(t *testing.T) {
	t.Parallel()
	for _, file := range corpusFiles(t, "xacml-json/Response*.json") {
		text := testkit.Read(t, file)
		response, err := xacml.ParseJSONResponse([]byte(text), xacml.Limits{})
		if want := strings.Count(text, `"Decision"`); err != nil || len(response.Results) != want {
			t.Errorf("%s: got %d results, want %d: %v", file, len(response.Results), want, err)
		}
	}
}
