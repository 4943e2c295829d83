<?xml version="1.0" encoding="UTF-8"?>
<RiskPolicy xmlns="urn:riskgate:risk:1" Aggregation="sum" Threshold="10" GrantFor="2m">
  <Description>A record that may be read from other hospitals, and in an emergency, after two factors.</Description>
  <Metric Id="impact">
    <Impact Confidentiality="5" Integrity="8" Availability="6" Default="20">
      <Action Id="read" Confidentiality="1"/>
      <Action Id="write" Integrity="1" Availability="0.5"/>
    </Impact>
  </Metric>
  <Metric Id="sign-in">
    <Authentication Default="20">
      <Case Value="pwd" Risk="6"/>
      <Case Value="pwd otp" Risk="1"/>
    </Authentication>
  </Metric>
</RiskPolicy>
