version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - exhaustive
    - gocognit
    - gocritic
    - gosec
    - misspell
    - nilerr
    - nilnil
    - nolintlint
    - revive
    - rowserrcheck
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    exhaustive:
      default-signifies-exhaustive: true
    gocognit:
      min-complexity: 30
    gosec:
      excludes:
        - G104 # errcheck covers it.
        - G304 # Operators name the files that Riskgate reads.
        - G705 # All HTML goes through html/template.
    staticcheck:
      checks: [all, -QF1008]
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    nolintlint:
      require-explanation: true
      require-specific: true
    # Imports point down the layers of docs/architecture.md, never up.
    depguard:
      rules:
        plumbing:
          files:
            - "**/internal/folder/**"
            - "**/internal/jsonread/**"
            - "**/internal/secrets/**"
            - "**/internal/audit/**"
            - "**/internal/backup/**"
            - "**/internal/cache/**"
            - "**/internal/keys/**"
            - "**/internal/scope/**"
            - "**/internal/webhook/**"
            - "**/internal/records/**"
            - "**/internal/marks/**"
            - "**/internal/signing/**"
            - "**/internal/factor/**"
            - "**/internal/iris/**"
            - "**/internal/biocode/**"
            - "**/internal/errorrates/**"
            - "**/internal/assertion/**"
            - "**/internal/turns/**"
            - "**/internal/layout/**"
            - "**/internal/bound/**"
            - "**/internal/digest/**"
            - "**/internal/outbound/**"
            - "**/internal/forwarded/**"
            - "**/internal/refusal/**"
            - "**/internal/replica/**"
            - "**/internal/store/**"
            - "**/internal/vault/**"
            - "**/internal/suggest/**"
            - "**/internal/textenc/**"
            - "**/internal/xmltree/**"
            - "!$test"
          deny:
            - {pkg: riskgate/xacml}
            - {pkg: riskgate/api}
            - {pkg: riskgate/rego}
            - {pkg: riskgate/engine}
            - {pkg: riskgate/server}
        xacml:
          files: ["**/xacml/**", "!$test"]
          deny:
            - {pkg: github.com/open-policy-agent}
            - {pkg: riskgate/api}
            - {pkg: riskgate/rego}
            - {pkg: riskgate/engine}
            - {pkg: riskgate/server}
        api:
          files: ["**/api/**", "!$test"]
          allow: [$gostd]
        catalog:
          files: ["**/internal/catalog/**", "**/internal/apps/**", "**/internal/properties/**", "**/internal/yamlread/**", "!$test"]
          deny:
            - {pkg: riskgate/riskmetrics}
            - {pkg: riskgate/engine}
            - {pkg: riskgate/server}
        typing:
          files: ["**/typing/*.go", "**/typing/internal/**", "**/internal/profilesig/**", "!**/examples/**", "!$test"]
          allow: [$gostd, gonum.org/v1/gonum, github.com/cloudflare/circl, riskgate/typing/internal, riskgate/internal/profilesig, riskgate/internal/outbound]
        rego:
          files: ["**/rego/**", "!$test"]
          deny:
            - {pkg: riskgate/riskmetrics}
            - {pkg: riskgate/engine}
            - {pkg: riskgate/server}
        riskmetrics:
          files: ["**/riskmetrics/**", "!$test"]
          deny:
            - {pkg: riskgate/engine}
            - {pkg: riskgate/internal/store}
            - {pkg: riskgate/server}
        engine:
          files: ["**/engine/**", "!$test"]
          deny:
            - {pkg: riskgate/internal/anyformat}
            - {pkg: riskgate/internal/authzen}
            - {pkg: riskgate/internal/policytest}
            - {pkg: riskgate/internal/settings}
            - {pkg: riskgate/internal/pcm}
            - {pkg: riskgate/internal/store}
            - {pkg: riskgate/server}
        policy-control:
          files: ["**/internal/pcm/**", "**/internal/decisionlog/**", "**/internal/dryrun/**", "**/internal/grants/**", "**/internal/history/**", "!$test"]
          deny:
            - {pkg: riskgate/internal/adminapi}
            - {pkg: riskgate/server}
        identity:
          files: ["**/internal/accounts/**", "**/internal/parties/**", "**/internal/tokens/**", "**/internal/rap/**", "!$test"]
          deny:
            - {pkg: riskgate/internal/signin$}
            - {pkg: riskgate/internal/pages}
            - {pkg: riskgate/internal/rest}
            - {pkg: riskgate/idp}
            - {pkg: riskgate/server}
        idp:
          files: ["**/idp/**", "**/internal/federation/**", "**/internal/offline/**", "**/internal/signin/**", "**/internal/pages/**", "**/internal/rest/**", "!$test"]
          deny:
            - {pkg: riskgate/pam}
            - {pkg: riskgate/pmg}
            - {pkg: riskgate/server}
        directory:
          files: ["**/directory/**", "**/internal/irisfactor/**", "!$test"]
          deny:
            - {pkg: riskgate/idp}
            - {pkg: riskgate/pam}
            - {pkg: riskgate/pmg}
            - {pkg: riskgate/server}
        pam:
          files: ["**/pam/**", "!$test"]
          deny:
            - {pkg: riskgate/pmg}
            - {pkg: riskgate/server}
        implicit:
          files: ["**/internal/implicit/**", "!$test"]
          deny:
            - {pkg: riskgate/pmg}
            - {pkg: riskgate/server}
        pmg:
          files: ["**/pmg/**", "!$test"]
          deny:
            - {pkg: riskgate/server}
        one-way-to-the-database:
          files: ["!**/internal/store/**", "!**/internal/testkit/**", "!$test"]
          deny:
            - {pkg: database/sql, desc: add a query to package store}
        one-way-to-a-decision:
          files: ["!**/rego/**", "!**/engine/**", "!$test"]
          deny:
            - {pkg: riskgate/rego, desc: ask the engine}
        one-way-to-opa:
          files: ["!**/rego/**", "!**/riskmetrics/internal/expression/**", "!$test"]
          deny:
            - {pkg: github.com/open-policy-agent, desc: only package rego and the metric Rego use OPA}
        product:
          files: ["!**/internal/testkit/**", "!$test"]
          deny:
            - {pkg: riskgate/internal/testkit}
  exclusions:
    presets: [std-error-handling]
    rules:
      # Tests start programs, use seeded randomness, and misspell things on purpose.
      - {path: _test\.go, linters: [gosec, misspell]}
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [riskgate]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
