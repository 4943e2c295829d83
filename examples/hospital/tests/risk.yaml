cases:
  - name: a nurse from another hospital reads a shared record, and is watched
    request: &visitor
      subject: {type: user, id: eli, properties: {home_cloud: east}}
      action: {name: read}
      resource: {type: record, id: r4}
      context: {tls: "1.3", amr: [pwd, otp]}
    expect: Permit
    obligations: ["urn:riskgate:obligation:monitor"]

  - name: a password alone is too risky
    request: {<<: *visitor, context: {tls: "1.3", amr: [pwd]}}
    expect: Deny

  - name: so is someone who keeps being refused
    request: *visitor
    history: {denials: 5}
    expect: Deny

  - name: a record that is not shared does not exist for her, whatever she claims
    request: {<<: *visitor, subject: {type: user, id: ana, properties: {home_cloud: east, roles: [doctor]}}, resource: {type: record, id: r1}}
    expect: NotApplicable

  - name: a nurse of another department breaks the glass
    request: &emergency
      <<: *visitor
      subject: {type: user, id: noor}
      context: {tls: "1.3", amr: [pwd, otp], break_glass_reason: The patient is unconscious}
    expect: Permit

  - name: a suspended doctor cannot
    request: {<<: *emergency, subject: {type: user, id: sam}}
    expect: Deny
