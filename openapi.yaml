openapi: 3.0.3
info:
  title: Riskgate
  version: "1"
  description: >
    A policy decision service. Decision routes are open on a loopback address; on any other they need a PEP key,
    unless the service runs with --allow-anonymous. Errors outside the standards' own formats are RFC 9457 problem details.
tags:
  - {name: XACML, description: The REST profile of XACML 3.0.}
  - {name: AuthZEN, description: "OpenID AuthZEN 1.0, with its obligations profile. Every route sends back X-Request-ID."}
  - {name: Administration, description: Routes that need the admin token on every address.}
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
  /access/v1/evaluation:
    post:
      tags: [AuthZEN]
      operationId: evaluate
      summary: Decide one request
      security: [{}, {bearer: []}]
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/Evaluation"}}
      responses:
        "200": {$ref: "#/components/responses/Decision"}
        "400": {$ref: "#/components/responses/Problem"}
        "401": {$ref: "#/components/responses/Problem"}
        "413": {$ref: "#/components/responses/Problem"}
  /access/v1/evaluations:
    post:
      tags: [AuthZEN]
      operationId: evaluateBatch
      summary: Decide several requests
      security: [{}, {bearer: []}]
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/Batch"}}
      responses:
        "200": {$ref: "#/components/responses/Decisions"}
        "400": {$ref: "#/components/responses/Problem"}
        "401": {$ref: "#/components/responses/Problem"}
        "413": {$ref: "#/components/responses/Problem"}
  /access/v1/search/subject:
    post:
      tags: [AuthZEN]
      operationId: searchSubjects
      summary: List the catalog's subjects of a type that are permitted
      security: [{}, {bearer: []}]
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/Search"}}
      responses:
        "200": {$ref: "#/components/responses/SearchResults"}
        "400": {$ref: "#/components/responses/Problem"}
        "401": {$ref: "#/components/responses/Problem"}
        "413": {$ref: "#/components/responses/Problem"}
  /access/v1/search/resource:
    post:
      tags: [AuthZEN]
      operationId: searchResources
      summary: List the catalog's resources of a type that are permitted
      security: [{}, {bearer: []}]
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/Search"}}
      responses:
        "200": {$ref: "#/components/responses/SearchResults"}
        "400": {$ref: "#/components/responses/Problem"}
        "401": {$ref: "#/components/responses/Problem"}
        "413": {$ref: "#/components/responses/Problem"}
  /access/v1/search/action:
    post:
      tags: [AuthZEN]
      operationId: searchActions
      summary: List the permitted actions, of those that policies name
      security: [{}, {bearer: []}]
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/Search"}}
      responses:
        "200": {$ref: "#/components/responses/SearchResults"}
        "400": {$ref: "#/components/responses/Problem"}
        "401": {$ref: "#/components/responses/Problem"}
        "413": {$ref: "#/components/responses/Problem"}
  /.well-known/authzen-configuration:
    get:
      tags: [AuthZEN]
      operationId: configuration
      summary: Discovery
      responses:
        "200":
          description: The addresses of the AuthZEN routes.
          content:
            application/json:
              schema:
                type: object
                required: [policy_decision_point, access_evaluation_endpoint, supported_obligations]
                properties:
                  supported_obligations: {type: array, items: {type: string}}
                additionalProperties: {type: string}
  /v1/explain:
    post:
      tags: [Administration]
      operationId: explain
      summary: Say why a request is decided as it is
      security: [{bearer: []}]
      requestBody:
        required: true
        description: A XACML or AuthZEN request; its content tells which.
        content:
          application/json: {schema: {type: object}}
          application/xml: {schema: {$ref: "#/components/schemas/XML"}}
      responses:
        "200":
          description: One explanation for each decision.
          content:
            text/plain: {schema: {type: string}}
            application/json:
              schema:
                type: object
                required: [explanations]
                properties:
                  explanations: {type: array, items: {$ref: "#/components/schemas/Explanation"}}
        "400": {$ref: "#/components/responses/Problem"}
        "401": {$ref: "#/components/responses/Problem"}
        "403": {$ref: "#/components/responses/Problem"}
        "413": {$ref: "#/components/responses/Problem"}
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
    Decision:
      description: The decision. Only Permit is true.
      content:
        application/json: {schema: {$ref: "#/components/schemas/Decision"}}
    Decisions:
      description: The decisions, in order; or a single one, for a request with no evaluations.
      content:
        application/json:
          schema:
            oneOf:
              - $ref: "#/components/schemas/Decision"
              - type: object
                additionalProperties: false
                required: [evaluations]
                properties:
                  evaluations: {type: array, items: {$ref: "#/components/schemas/Decision"}}
    SearchResults:
      description: One page of results, in order of id. A page may be short and still not be the last.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [page, results]
            properties:
              page:
                type: object
                required: [next_token, count]
                properties:
                  next_token: {type: string, description: Empty on the last page.}
                  count: {type: integer}
              context:
                type: object
                properties:
                  indeterminate: {type: integer, description: Candidates that were left out because of an error.}
              results:
                type: array
                items:
                  type: object
                  additionalProperties: false
                  properties:
                    type: {type: string}
                    id: {type: string}
                    name: {type: string}
                    obligations: {$ref: "#/components/schemas/Obligations"}
  schemas:
    Entity:
      type: object
      required: [type]
      properties:
        type: {type: string}
        id: {type: string, description: "Required, but for what a search looks for."}
        properties: {type: object}
    Evaluation:
      type: object
      description: subject, action and resource are required, unless a batch gives them or a search looks for the action.
      properties:
        subject: {$ref: "#/components/schemas/Entity"}
        resource: {$ref: "#/components/schemas/Entity"}
        action:
          type: object
          required: [name]
          properties:
            name: {type: string}
            properties: {type: object}
        context: {type: object}
    Batch:
      allOf:
        - $ref: "#/components/schemas/Evaluation"
        - type: object
          properties:
            evaluations: {type: array, items: {$ref: "#/components/schemas/Evaluation"}}
            options:
              type: object
              properties:
                evaluations_semantic: {type: string, enum: [execute_all, deny_on_first_deny, permit_on_first_permit]}
    Search:
      allOf:
        - $ref: "#/components/schemas/Evaluation"
        - type: object
          properties:
            page:
              type: object
              properties:
                token: {type: string}
                limit: {type: integer, minimum: 0, default: 100}
    Decision:
      type: object
      additionalProperties: false
      required: [decision]
      properties:
        decision: {type: boolean}
        context:
          type: object
          additionalProperties: false
          properties:
            obligations: {$ref: "#/components/schemas/Obligations"}
            advice: {$ref: "#/components/schemas/Obligations"}
            error:
              type: object
              additionalProperties: false
              required: [status, decision, code, message]
              properties:
                status: {type: integer, enum: [400, 500]}
                decision: {type: string, enum: [Indeterminate]}
                code: {type: string, description: The XACML status code.}
                message: {type: string}
    Obligations:
      type: array
      items:
        type: object
        additionalProperties: false
        required: [id, type, properties]
        properties:
          id: {type: string}
          type: {type: string, enum: [step-up, notification, session_termination, custom]}
          properties: {type: object}
    Explanation:
      type: object
      additionalProperties: false
      required: [decision]
      properties:
        decision: {type: string, enum: [Permit, Deny, NotApplicable, Indeterminate]}
        cause: {type: string}
        notes: {type: array, items: {type: string}}
        root: {$ref: "#/components/schemas/Step"}
    Step:
      type: object
      additionalProperties: false
      required: [kind, outcome]
      properties:
        kind: {type: string, enum: [Roots, PolicySet, Policy, Rule]}
        id: {type: string}
        at: {type: string}
        algorithm: {type: string}
        outcome: {type: string}
        cause: {type: string}
        checks: {type: array, items: {$ref: "#/components/schemas/Check"}}
        children: {type: array, items: {$ref: "#/components/schemas/Step"}}
        omitted: {type: integer}
        repeated: {type: boolean}
    Check:
      type: object
      additionalProperties: false
      required: [expression, value]
      properties:
        part: {type: string, enum: [target, condition]}
        expression: {type: string}
        value: {type: string}
        hints: {type: array, items: {type: string}}
        operands: {type: array, items: {$ref: "#/components/schemas/Check"}}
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
