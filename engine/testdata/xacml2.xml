<Policy xmlns="urn:oasis:names:tc:xacml:2.0:policy:schema:os" PolicyId="patients"
    xmlns:c="urn:oasis:names:tc:xacml:2.0:context:schema:os" xmlns:m="urn:medical"
    RuleCombiningAlgId="urn:oasis:names:tc:xacml:1.0:rule-combining-algorithm:deny-overrides">
  <Target/>
  <Rule RuleId="own-record" Effect="Permit">
    <Condition>
      <Apply FunctionId="urn:oasis:names:tc:xacml:1.0:function:and">
        <Apply FunctionId="urn:oasis:names:tc:xacml:1.0:function:xpath-node-match">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">c:Resource/c:ResourceContent</AttributeValue>
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">//m:patient</AttributeValue>
        </Apply>
        <Apply FunctionId="urn:oasis:names:tc:xacml:1.0:function:string-at-least-one-member-of">
          <SubjectAttributeDesignator AttributeId="name" DataType="http://www.w3.org/2001/XMLSchema#string" MustBePresent="true"/>
          <AttributeSelector RequestContextPath="/c:Request/c:Resource//m:patient/text()" DataType="http://www.w3.org/2001/XMLSchema#string"/>
        </Apply>
      </Apply>
    </Condition>
  </Rule>
  <Obligations>
    <Obligation ObligationId="keep-for" FulfillOn="Permit">
      <AttributeAssignment AttributeId="time"
          DataType="http://www.w3.org/TR/2002/WD-xquery-operators-20020816#dayTimeDuration">P1D</AttributeAssignment>
    </Obligation>
  </Obligations>
</Policy>
