<RiskPolicy xmlns="urn:riskgate:risk:1" Aggregation="max" Threshold="10">
  <Metric Id="action">
    <Lookup Category="action" AttributeId="urn:oasis:names:tc:xacml:1.0:action:action-id" Default="20">
      <Case Value="read" Risk="1"/>
    </Lookup>
  </Metric>
  <Obligation Id="urn:riskgate:obligation:monitor"/>
</RiskPolicy>
