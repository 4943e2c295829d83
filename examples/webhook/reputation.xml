<RiskPolicy xmlns="urn:riskgate:risk:1" Aggregation="max" Threshold="5">
  <Metric Id="reputation">
    <Webhook Url="http://127.0.0.1:8585/score" Timeout="500ms" Cache="10s"/>
  </Metric>
</RiskPolicy>
