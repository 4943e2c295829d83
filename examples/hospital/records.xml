<?xml version="1.0" encoding="UTF-8"?>
<PolicySet xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17"
    PolicySetId="records"
    Version="1.0"
    PolicyCombiningAlgId="urn:oasis:names:tc:xacml:3.0:policy-combining-algorithm:deny-overrides">
  <Description>Who may use a medical record.</Description>
  <Target>
    <AnyOf>
      <AllOf>
        <Match MatchId="urn:oasis:names:tc:xacml:1.0:function:string-equal">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">record</AttributeValue>
          <AttributeDesignator AttributeId="urn:riskgate:resource-type"
              Category="urn:oasis:names:tc:xacml:3.0:attribute-category:resource"
              DataType="http://www.w3.org/2001/XMLSchema#string"
              MustBePresent="false"/>
        </Match>
      </AllOf>
    </AnyOf>
  </Target>
  <PolicyIdReference>care</PolicyIdReference>
  <PolicyIdReference Version="1.*">emergency</PolicyIdReference>
</PolicySet>
