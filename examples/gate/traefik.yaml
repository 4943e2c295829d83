# For the file provider of Traefik 3.1.3 or later, which drops the headers that Connection names before it asks the gate.
# Riskgate is at 127.0.0.1:8484, and the app "records" at 127.0.0.1:3000.
# The entry point decides whose X-Forwarded headers are trusted: list only your own proxies in its forwardedHeaders.trustedIPs.
http:
  routers:
    records:
      # Connection could strip the gate's headers, and any upgrade but WebSocket would tunnel past it.
      # The last pattern matches every value but "websocket".
      rule: >-
        Host(`records.example.com`) && !HeaderRegexp(`Connection`, `(?i)riskgate|cookie`) &&
        !HeaderRegexp(`Upgrade`, `(?i)^(.{1,8}|.{10,})$|^([^w]|w[^e]|we[^b]|web[^s]|webs[^o]|webso[^c]|websoc[^k]|websock[^e]|websocke[^t])`)
      priority: 1
      middlewares: [riskgate-clear, riskgate]
      service: records
    records-signin:
      rule: Host(`records.example.com`) && PathRegexp(`/\.riskgate/(start|finish|signout|typing|assets/(pages|typing)\.(css|js))$`)
      middlewares: [riskgate-pages]
      service: riskgate
  middlewares:
    riskgate-clear:
      headers:
        customRequestHeaders:
          Riskgate-Relay: answer
          # An empty value removes a header. Clear whatever else the application might trust about who is calling.
          X-Forwarded-Tls-Version: ""
          Remote-User: ""
          Remote-Groups: ""
          Remote-Email: ""
    riskgate:
      forwardAuth:
        address: http://127.0.0.1:8484/v1/gate/records
        preserveLocationHeader: true
        maxResponseBodySize: 65536
        # Add the app's headers in the catalog. Add Authorization to keep personal access tokens from the application, if it needs no Authorization of its own.
        authResponseHeaders: [Cookie]
        # Traefik removes every header of the request that this matches, and then copies those of the gate's answer.
        authResponseHeadersRegex: >-
          (?i)^(x-riskgate-|remote[-_]|x-forwarded-(user|email|groups)|x-auth-request-|x-webauth-|x-pomerium-|x-authentik-|x-vouch-|cf-access-|x-goog-(authenticated-user|iap)-|x-ms-(client-principal|token-)|x-amzn-oidc-|tailscale-)
    riskgate-pages:
      replacePathRegex:
        regex: ^.*/\.riskgate/(.*)
        replacement: /v1/browser/records/$1
  services:
    records:
      loadBalancer:
        servers: [{url: "http://127.0.0.1:3000"}]
    riskgate:
      loadBalancer:
        servers: [{url: "http://127.0.0.1:8484"}]
