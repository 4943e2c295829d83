<Request xmlns="urn:oasis:names:tc:xacml:2.0:context:schema:os">
  <Subject/>
  <Subject>
    <Attribute AttributeId="name" DataType="http://www.w3.org/2001/XMLSchema#string"><AttributeValue>ana</AttributeValue></Attribute>
  </Subject>
  <Resource>
    <ResourceContent><record xmlns="urn:medical"><patient>ana</patient></record></ResourceContent>
    <Attribute AttributeId="urn:oasis:names:tc:xacml:1.0:resource:resource-id" DataType="http://www.w3.org/2001/XMLSchema#string">
      <AttributeValue>r1</AttributeValue>
    </Attribute>
  </Resource>
  <Resource>
    <ResourceContent><record xmlns="urn:medical"><patient>bo</patient></record></ResourceContent>
    <Attribute AttributeId="urn:oasis:names:tc:xacml:1.0:resource:resource-id" DataType="http://www.w3.org/2001/XMLSchema#string">
      <AttributeValue>r2</AttributeValue>
    </Attribute>
  </Resource>
  <Resource>
    <ResourceContent><record xmlns="urn:medical"><patient>ana</patient></record></ResourceContent>
    <Attribute AttributeId="urn:oasis:names:tc:xacml:1.0:resource:resource-id" DataType="http://www.w3.org/2001/XMLSchema#string">
      <AttributeValue>sealed-r3</AttributeValue>
    </Attribute>
  </Resource>
  <Action/>
  <Environment/>
</Request>
