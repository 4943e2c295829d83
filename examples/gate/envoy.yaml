# The settings of an HttpConnectionManager, with the clusters riskgate and records.
# Start Riskgate with --trusted-proxy ADDRESS=envoy.
stat_prefix: records
use_remote_address: true
headers_with_underscores_action: REJECT_REQUEST
upgrade_configs: [{upgrade_type: websocket}]
# By default Envoy closes a stream after five idle minutes.
stream_idle_timeout: 43200s
# Envoy would pass the client's own on to the gate.
early_header_mutation_extensions:
  - name: envoy.http.early_header_mutation.header_mutation
    typed_config:
      "@type": type.googleapis.com/envoy.extensions.http.early_header_mutation.header_mutation.v3.HeaderMutation
      mutations: [{remove: x-forwarded-tls-version}, {remove: riskgate-relay}]
route_config:
  # Clear whatever else the application might trust about who is calling.
  request_headers_to_remove: [
    proxy-authorization, remote-user, remote-groups, remote-email, x-forwarded-user, x-forwarded-email, x-forwarded-groups,
    x-auth-request-user, x-auth-request-email, x-webauth-user, x-pomerium-claim-email, x-authentik-username, x-authentik-email,
    x-authentik-groups, x-vouch-user, cf-access-authenticated-user-email, x-goog-authenticated-user-email,
    x-ms-client-principal, x-ms-client-principal-name, x-amzn-oidc-identity, tailscale-user-login]
  virtual_hosts:
    - name: records
      domains: ["*"]
      routes:
        - match:
            safe_regex: {regex: '.*/\.riskgate/(start|finish|signout|typing|assets/(pages|typing)\.(css|js))'}
          route:
            cluster: riskgate
            regex_rewrite: {pattern: {regex: '^.*/\.riskgate/'}, substitution: /v1/browser/records/}
          typed_per_filter_config:
            envoy.filters.http.ext_authz:
              "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthzPerRoute
              disabled: true
        - match: {prefix: /}
          # The default of 15 s would cut downloads and event streams.
          route: {cluster: records, timeout: 0s}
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
          # Add the app's headers in the catalog.
          allowed_upstream_headers:
            patterns: [{prefix: x-riskgate-}, {exact: cookie}]
  - name: envoy.filters.http.router
    typed_config:
      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router
