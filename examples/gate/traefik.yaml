# For Traefik's file provider. Riskgate is at 127.0.0.1:8484, and the app "records" at 127.0.0.1:3000.
http:
  routers:
    records:
      # Connection could strip the gate's headers, and h2c would tunnel past it.
      rule: Host(`records.example.com`) && !HeaderRegexp(`Connection`, `(?i)riskgate|cookie`) && !HeaderRegexp(`Upgrade`, `(?i)h2`)
      priority: 1
      middlewares: [riskgate]
      service: records
    records-signin:
      rule: Host(`records.example.com`) && PathRegexp(`^/\.riskgate/(start|finish|signout|typing|assets/(pages|typing)\.(css|js))$`)
      middlewares: [riskgate-pages]
      service: riskgate
  middlewares:
    riskgate:
      forwardAuth:
        address: http://127.0.0.1:8484/v1/gate/records
        trustForwardHeader: false
        authResponseHeaders: [X-Riskgate-User, X-Riskgate-Factors, Cookie]
    riskgate-pages:
      replacePathRegex:
        regex: ^/\.riskgate/(.*)
        replacement: /v1/browser/records/$1
  services:
    records:
      loadBalancer:
        servers: [{url: "http://127.0.0.1:3000"}]
    riskgate:
      loadBalancer:
        servers: [{url: "http://127.0.0.1:8484"}]
