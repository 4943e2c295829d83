cloud: south
clouds:
  - {name: north, identity_federation: true}
subjects:
  - {type: user, id: bo, properties: {roles: [doctor]}}
apps:
  - name: federation
