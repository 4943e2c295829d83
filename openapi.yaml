openapi: 3.0.3
info:
  title: Riskgate
  version: "1"
  description: >
    A policy decision service. Decision routes are open on a loopback address; on any other they need a PEP key,
    unless the service runs with --allow-anonymous. Errors outside the standards' own formats are RFC 9457 problem details.
tags:
  - {name: XACML, description: The REST profile of XACML 3.0.}
  - {name: Operations, description: "Health, metrics and this description."}
paths:
  /:
    get:
      tags: [XACML]
      operationId: home
      summary: The entry point, which links to the PDP
      responses:
        "200":
          description: A home document.
          content:
            application/xml: {schema: {$ref: "#/components/schemas/XML"}}
            application/home+xml: {schema: {$ref: "#/components/schemas/XML"}}
            application/json-home: {schema: {$ref: "#/components/schemas/Home"}}
            application/json: {schema: {$ref: "#/components/schemas/Home"}}
        "406": {$ref: "#/components/responses/Problem"}
  /pdp:
    post:
      tags: [XACML]
      operationId: decide
      summary: Decide a XACML request
      description: The response is in the request's media type, unless Accept asks for another.
      security: [{}, {bearer: []}]
      requestBody:
        required: true
        content:
          application/xacml+json: {schema: {$ref: "#/components/schemas/XACMLRequest"}}
          application/json: {schema: {$ref: "#/components/schemas/XACMLRequest"}}
          application/xacml+xml: {schema: {$ref: "#/components/schemas/XML"}}
          application/xml: {schema: {$ref: "#/components/schemas/XML"}}
          text/xml: {schema: {$ref: "#/components/schemas/XML"}}
      responses:
        "200": {$ref: "#/components/responses/XACML"}
        "400": {$ref: "#/components/responses/XACML"}
        "401": {$ref: "#/components/responses/Problem"}
        "406": {$ref: "#/components/responses/Problem"}
        "413": {$ref: "#/components/responses/XACML"}
        "415": {$ref: "#/components/responses/Problem"}
  /healthz:
    get:
      tags: [Operations]
      operationId: health
      summary: Whether the process is alive
      responses:
        "200": {$ref: "#/components/responses/Health"}
  /readyz:
    get:
      tags: [Operations]
      operationId: readiness
      summary: Whether the service should be sent requests
      responses:
        "200": {$ref: "#/components/responses/Health"}
        "503": {$ref: "#/components/responses/Problem"}
  /metrics:
    get:
      tags: [Operations]
      operationId: metrics
      summary: Metrics for Prometheus
      responses:
        "200":
          description: Metrics whose names start with riskgate_.
          content:
            text/plain: {schema: {type: string}}
  /openapi.yaml:
    get:
      tags: [Operations]
      operationId: description
      summary: This description
      responses:
        "200":
          description: An OpenAPI document.
          content:
            application/yaml: {schema: {type: object}}
components:
  securitySchemes:
    bearer: {type: http, scheme: bearer}
  responses:
    Problem:
      description: The request was refused; detail says why.
      content:
        application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}
    Health:
      description: The state of the service.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [status]
            properties:
              status: {type: string, enum: [alive, ready]}
              stale: {type: boolean, description: Set while older policies serve because a change does not load.}
    XACML:
      description: A XACML response. With a status other than 200 it is Indeterminate, with syntax-error and the cause.
      content:
        application/xacml+json: {schema: {$ref: "#/components/schemas/XACMLResponse"}}
        application/json: {schema: {$ref: "#/components/schemas/XACMLResponse"}}
        application/xacml+xml: {schema: {$ref: "#/components/schemas/XML"}}
        application/xml: {schema: {$ref: "#/components/schemas/XML"}}
        text/xml: {schema: {$ref: "#/components/schemas/XML"}}
  schemas:
    XML: {type: string, description: An XML document.}
    Problem:
      type: object
      additionalProperties: false
      required: [title, status, detail]
      properties:
        title: {type: string}
        status: {type: integer}
        detail: {type: string}
    Home:
      type: object
      required: [resources]
      properties:
        resources:
          type: object
          additionalProperties:
            type: object
            required: [href]
            properties:
              href: {type: string}
    XACMLRequest:
      type: object
      description: The JSON Profile, version 1.1. Wherever it has an array, one object may stand alone, as in version 1.0.
      required: [Request]
      properties:
        Request:
          type: object
          properties:
            ReturnPolicyIdList: {type: boolean}
            CombinedDecision: {type: boolean}
            XPathVersion: {type: string}
            Category: {$ref: "#/components/schemas/Categories"}
            AccessSubject: {$ref: "#/components/schemas/Categories"}
            Action: {$ref: "#/components/schemas/Categories"}
            Resource: {$ref: "#/components/schemas/Categories"}
            Environment: {$ref: "#/components/schemas/Categories"}
            RecipientSubject: {$ref: "#/components/schemas/Categories"}
            IntermediarySubject: {$ref: "#/components/schemas/Categories"}
            Codebase: {$ref: "#/components/schemas/Categories"}
            RequestingMachine: {$ref: "#/components/schemas/Categories"}
            MultiRequests:
              type: object
              required: [RequestReference]
              properties:
                RequestReference:
                  type: array
                  items:
                    type: object
                    required: [ReferenceId]
                    properties:
                      ReferenceId: {type: array, items: {type: string}}
    Categories:
      type: array
      items:
        type: object
        additionalProperties: false
        properties:
          CategoryId: {type: string}
          Id: {type: string}
          Content: {type: string, description: "XML, as it is or in base 64."}
          Attribute: {type: array, items: {$ref: "#/components/schemas/Attribute"}}
    Attribute:
      type: object
      additionalProperties: false
      required: [AttributeId, Value]
      properties:
        AttributeId: {type: string}
        Value: {description: "A value, or an array of them."}
        DataType: {type: string}
        Issuer: {type: string}
        Category: {type: string, description: Only in an obligation or advice.}
        IncludeInResult: {type: boolean}
    XACMLResponse:
      type: object
      additionalProperties: false
      required: [Response]
      properties:
        Response:
          type: array
          minItems: 1
          items: {$ref: "#/components/schemas/XACMLResult"}
    XACMLResult:
      type: object
      additionalProperties: false
      required: [Decision, Status]
      properties:
        Decision: {type: string, enum: [Permit, Deny, NotApplicable, Indeterminate]}
        Status:
          type: object
          additionalProperties: false
          required: [StatusCode]
          properties:
            StatusCode:
              type: object
              required: [Value]
              properties:
                Value: {type: string}
            StatusMessage: {type: string}
            StatusDetail:
              type: array
              items:
                type: object
                description: A MissingAttributeDetail.
                additionalProperties: false
                required: [Category, AttributeId, DataType]
                properties:
                  Category: {type: string}
                  AttributeId: {type: string}
                  DataType: {type: string}
                  Issuer: {type: string}
        Obligations: {$ref: "#/components/schemas/Duties"}
        AssociatedAdvice: {$ref: "#/components/schemas/Duties"}
        Category: {$ref: "#/components/schemas/Categories"}
        PolicyIdentifierList:
          type: object
          additionalProperties: false
          properties:
            PolicyIdReference: {$ref: "#/components/schemas/PolicyIds"}
            PolicySetIdReference: {$ref: "#/components/schemas/PolicyIds"}
    Duties:
      type: array
      items:
        type: object
        additionalProperties: false
        required: [Id]
        properties:
          Id: {type: string}
          AttributeAssignment: {type: array, items: {$ref: "#/components/schemas/Attribute"}}
    PolicyIds:
      type: array
      items:
        type: object
        additionalProperties: false
        required: [Id, Version]
        properties:
          Id: {type: string}
          Version: {type: string}
