# The settings of an HttpConnectionManager, with the clusters riskgate and records.
# Start Riskgate with --trusted-proxy ADDRESS=envoy.
stat_prefix: records
use_remote_address: true
headers_with_underscores_action: REJECT_REQUEST
route_config:
  virtual_hosts:
    - name: records
      domains: ["*"]
      routes:
        - match:
            safe_regex: {regex: '/\.riskgate/(start|finish|signout|typing|assets/(pages|typing)\.(css|js))'}
          route:
            cluster: riskgate
            regex_rewrite: {pattern: {regex: '^/\.riskgate/'}, substitution: /v1/browser/records/}
          typed_per_filter_config:
            envoy.filters.http.ext_authz:
              "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthzPerRoute
              disabled: true
        - match: {prefix: /}
          route: {cluster: records}
http_filters:
  - name: envoy.filters.http.ext_authz
    typed_config:
      "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthz
      failure_mode_allow: false
      # The gate must see every header, to refuse those that would change the request's meaning.
      allowed_headers:
        patterns: [{safe_regex: {regex: ".+"}}]
      http_service:
        server_uri: {uri: "http://riskgate", cluster: riskgate, timeout: 10s}
        path_prefix: /v1/gate/records
        authorization_response:
          allowed_upstream_headers:
            patterns: [{exact: x-riskgate-user}, {exact: x-riskgate-factors}, {exact: cookie}]
  - name: envoy.filters.http.router
    typed_config:
      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router
