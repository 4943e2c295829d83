# The settings of an HttpConnectionManager, with the clusters riskgate and records.
# Start Riskgate with --trusted-proxy ADDRESS=envoy.
stat_prefix: records
use_remote_address: true
headers_with_underscores_action: REJECT_REQUEST
upgrade_configs: [{upgrade_type: websocket}]
# By default Envoy closes a stream after five idle minutes.
stream_idle_timeout: 43200s
# These run before the gate is asked, so they remove only what the client sent.
early_header_mutation_extensions:
  - name: envoy.http.early_header_mutation.header_mutation
    typed_config:
      "@type": type.googleapis.com/envoy.extensions.http.early_header_mutation.header_mutation.v3.HeaderMutation
      mutations:
        - remove: x-forwarded-tls-version
        - remove: riskgate-relay
        # Clear whatever else the application might trust about who is calling.
        - remove: remote-user
        - remove: remote-groups
        - remove: remote-email
        - remove: x-forwarded-user
        - remove: x-forwarded-email
        - remove: x-forwarded-groups
        - remove: x-auth-request-user
        - remove: x-auth-request-email
        - remove: x-webauth-user
        - remove: x-pomerium-claim-email
        - remove: x-authentik-username
        - remove: x-authentik-email
        - remove: x-authentik-groups
        - remove: x-vouch-user
        - remove: cf-access-authenticated-user-email
        - remove: x-goog-authenticated-user-email
        - remove: x-ms-client-principal
        - remove: x-ms-client-principal-name
        - remove: x-amzn-oidc-identity
        - remove: tailscale-user-login
route_config:
  request_headers_to_remove: [proxy-authorization]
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
