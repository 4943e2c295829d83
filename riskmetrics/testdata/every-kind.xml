<?xml version="1.0" encoding="UTF-8"?>
<RiskPolicy xmlns="urn:riskgate:risk:1" Aggregation="sum" Threshold="1000" GrantFor="1m30s">
  <Description>One metric of each kind.</Description>
  <Metric Id="constant" Weight="2"><Description>Fixed.</Description><Constant Risk="4.5"/></Metric>
  <Metric Id="lookup">
    <Lookup Category="environment" AttributeId="kind" Default="20">
      <Case Value="São Paulo" Risk="1"/><Case Value="true" Risk="3"/>
    </Lookup>
  </Metric>
  <Metric Id="ranges">
    <Ranges Category="context" AttributeId="n"><Range Below="10" Risk="1"/><Range From="10" Below="100" Risk="2"/><Range From="50" Below="60" Risk="7"/></Ranges>
  </Metric>
  <Metric Id="transport"><Transport Minimum="1.2" Strong="1" Weak="5" Plain="9"/></Metric>
  <Metric Id="network">
    <Network Default="8"><Case Value="10.0.0.0/8, fd00::/8" Risk="3"/><Case Value="10.1.0.0/16 192.0.2.1" Risk="1"/></Network>
  </Metric>
  <Metric Id="country"><Country Default="6"><Case Value="br PT" Risk="2"/></Country></Metric>
  <Metric Id="time">
    <TimeOfDay Zone="America/New_York" Default="5">
      <Period From="08:00" To="18:00" Days="Mon Tue Wed Thu Fri" Risk="1"/><Period From="22:00" To="06:00" Days="Fri" Risk="9"/>
    </TimeOfDay>
  </Metric>
  <Metric Id="authentication"><Authentication Default="20"><Case Value="pwd" Risk="6"/><Case Value="otp pwd" Risk="1"/></Authentication></Metric>
  <Metric Id="impact">
    <Impact Confidentiality="3" Integrity="5" Availability="2"><Action Id="read" Confidentiality="1"/><Action Id="delete" Integrity="1" Availability="0.5"/></Impact>
  </Metric>
  <Metric Id="denials"><History Of="denials" Window="10m" Each="2" Max="15"/></Metric>
  <Metric Id="rate"><History Of="requests" Window="1m" Each="0.5"/></Metric>
  <Metric Id="rego">
    <Rego>
      low := count([f | some f in input.context.amr; f != "pwd"])
      input.context.n / 2 - low
    </Rego>
  </Metric>
  <Metric Id="custom" Fallback="99"><Custom Kind="length"><Parameter Name="of" Value="kind"/></Custom></Metric>
  <Metric Id="webhook"><Webhook Url="https://risk.example.com/score" Timeout="500ms" Cache="1m"/></Metric>
  <Obligation Id="monitor"><Assignment AttributeId="level" Value="full"/></Obligation>
</RiskPolicy>
