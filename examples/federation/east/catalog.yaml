cloud: east
clouds:
  - {name: north}
subjects:
  - {type: user, id: bo, properties: {roles: [doctor]}}
apps:
  - name: federation
