cloud: north
baseline: risk/baseline.xml
# The cloud west is approved as a peer but not listed, so its users are denied.
clouds:
  - {name: south, identity_federation: true}
  - {name: east}
subjects:
  - {type: user, id: ana, properties: {roles: [doctor]}}
resources:
  - {type: record, id: shared, shared: true}
  - {type: record, id: private}
apps:
  - name: federation
  - name: records
    routes:
      - {match: "GET /records/{id}", resource: "record:{id}", action: read}
      - {match: "PUT /records/{id}", resource: "record:{id}", action: write}
      - {match: "GET /notes/{id}", resource: "note:{id}", action: read}
