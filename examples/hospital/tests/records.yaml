cases:
  - name: a doctor reads a record of her department
    request: &ana-reads
      subject: {type: user, id: ana}
      action: {name: read}
      resource: {type: record, id: r1}
    expect: Permit

  - name: a doctor of another department reads only the record that its owner opened to him
    request:
      subject: {type: user, id: bruno}
      action: {name: read}
      evaluations:
        - resource: {type: record, id: r1}
        - resource: {type: record, id: r3}
    expect: [NotApplicable, Permit]

  - name: a patient reads her own record
    request: {<<: *ana-reads, subject: {type: user, id: pia}}
    expect: Permit

  - name: nobody changes an archived record
    request: {<<: *ana-reads, action: {name: write}, resource: {type: record, id: r2}}
    expect: Deny

  - name: a suspended doctor is told whom to ask
    request: {<<: *ana-reads, subject: {type: user, id: sam}}
    expect: Deny
    advice: [show-message]

  - name: a nurse reads in an emergency, which is reported
    request: {<<: *ana-reads, subject: {type: user, id: noor}, context: {emergency: true}}
    expect: Permit
    obligations: [report-emergency-access]
