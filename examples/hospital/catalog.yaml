subjects:
  - {type: user, id: ana, properties: {roles: [doctor], department: cardiology}}
  - {type: user, id: bruno, properties: {roles: [doctor], department: oncology}}
  - {type: user, id: noor, properties: {roles: [nurse], department: cardiology}}
  - {type: user, id: pia, properties: {roles: [patient]}}
  - {type: user, id: sam, properties: {roles: [doctor], department: cardiology, suspended: true}}
resources:
  - {type: record, id: r1, properties: {department: cardiology, patient: pia}}
  - {type: record, id: r2, properties: {department: cardiology, archived: true}}
  - type: record
    id: r3
    policy: lib/second-opinion.xml
    properties: {department: cardiology}
  - type: record
    id: r4
    shared: true
    break_glass: true
    risk_policy: risk/r4.xml
    properties: {department: oncology}
cloud: north
baseline: risk/baseline.xml
clouds:
  - {name: south, identity_federation: true}
  - {name: east}
apps:
  - name: records
    requires: [password]
    url: http://127.0.0.1:8485
    routes:
      - {match: "GET /records/{id}", resource: "record:{id}", action: read}
      - {match: "PUT /records/{id}", resource: "record:{id}", action: write}
