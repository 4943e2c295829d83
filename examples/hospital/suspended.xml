<?xml version="1.0" encoding="UTF-8"?>
<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17"
    PolicyId="suspended"
    Version="1.0"
    RuleCombiningAlgId="urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:deny-overrides">
  <Description>A suspended account does nothing, whatever another policy permits.</Description>
  <Target/>

  <Rule RuleId="deny-suspended" Effect="Deny">
    <Description>Tell the user whom to ask.</Description>
    <Target>
      <AnyOf>
        <AllOf>
          <Match MatchId="urn:oasis:names:tc:xacml:1.0:function:boolean-equal">
            <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#boolean">true</AttributeValue>
            <AttributeDesignator AttributeId="suspended"
                Category="urn:oasis:names:tc:xacml:1.0:subject-category:access-subject"
                DataType="http://www.w3.org/2001/XMLSchema#boolean"
                MustBePresent="false"/>
          </Match>
        </AllOf>
      </AnyOf>
    </Target>
    <AdviceExpressions>
      <AdviceExpression AdviceId="show-message" AppliesTo="Deny">
        <AttributeAssignmentExpression AttributeId="text">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">Your account is suspended. Ask the security office.</AttributeValue>
        </AttributeAssignmentExpression>
      </AdviceExpression>
    </AdviceExpressions>
  </Rule>
</Policy>
