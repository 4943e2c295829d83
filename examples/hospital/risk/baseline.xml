<?xml version="1.0" encoding="UTF-8"?>
<RiskPolicy xmlns="urn:riskgate:risk:1" Aggregation="max" Threshold="10">
  <Description>The hospital's minimum for every decision by risk.</Description>
  <Metric Id="transport"><Transport Minimum="1.2" Strong="1" Weak="10" Plain="20"/></Metric>
  <Metric Id="denials"><History Of="denials" Window="10m" Each="2"/></Metric>
  <Obligation Id="urn:riskgate:obligation:monitor"/>
</RiskPolicy>
