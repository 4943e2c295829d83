openapi: 3.0.3
info:
  title: Riskgate
  version: "1"
  description: >
    A policy decision service. Decision routes are open on a loopback address; on any other they need a PEP key,
    unless the service runs with --allow-anonymous. Errors outside the standards' own formats are RFC 9457 problem details.
    Every response names the revision of the policies in the header Riskgate-Revision.
tags:
  - {name: XACML, description: The REST profile of XACML 3.0.}
  - {name: AuthZEN, description: "OpenID AuthZEN 1.0, with its obligations profile. Every route sends back X-Request-ID."}
  - {name: Administration, description: "Routes that need the role admin on every address. An auditor may call those that change nothing, but for explain."}
  - {name: Policies, description: "The stored policy folder. A write is answered once no replica decides on an older revision."}
  - {name: Risk, description: "Grants, which are Permits by risk, and webhooks."}
  - {name: Audit, description: The audit log.}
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
        "403": {$ref: "#/components/responses/Problem"}
        "406": {$ref: "#/components/responses/Problem"}
        "413": {$ref: "#/components/responses/XACML"}
        "415": {$ref: "#/components/responses/Problem"}
        "503": {$ref: "#/components/responses/XACML"}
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
        "403": {$ref: "#/components/responses/Problem"}
        "413": {$ref: "#/components/responses/Problem"}
        "503": {$ref: "#/components/responses/Problem"}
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
        "403": {$ref: "#/components/responses/Problem"}
        "413": {$ref: "#/components/responses/Problem"}
        "503": {$ref: "#/components/responses/Problem"}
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
        "403": {$ref: "#/components/responses/Problem"}
        "413": {$ref: "#/components/responses/Problem"}
        "503": {$ref: "#/components/responses/Problem"}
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
        "403": {$ref: "#/components/responses/Problem"}
        "413": {$ref: "#/components/responses/Problem"}
        "503": {$ref: "#/components/responses/Problem"}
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
        "403": {$ref: "#/components/responses/Problem"}
        "413": {$ref: "#/components/responses/Problem"}
        "503": {$ref: "#/components/responses/Problem"}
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
        "503": {$ref: "#/components/responses/Problem"}
  /v1/files:
    get:
      tags: [Policies]
      operationId: listFiles
      summary: List the files
      security: [{bearer: []}]
      parameters:
        - {$ref: "#/components/parameters/Revision"}
      responses:
        "200":
          description: The files, in order of path. The ETag is the revision.
          content:
            application/json: {schema: {$ref: "#/components/schemas/Listing"}}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/files/{path}:
    parameters:
      - {name: path, in: path, required: true, schema: {type: string}, description: "From the top of the folder. It may hold slashes."}
    get:
      tags: [Policies]
      operationId: getFile
      summary: Read a file
      security: [{bearer: []}]
      parameters:
        - {$ref: "#/components/parameters/Revision"}
      responses:
        "200":
          description: Its bytes. The ETag is their SHA-256.
          content:
            application/octet-stream: {schema: {type: string, format: binary}}
        default: {$ref: "#/components/responses/Refusal"}
    put:
      tags: [Policies]
      operationId: putFile
      summary: Write a file, as a new revision
      security: [{bearer: []}]
      parameters:
        - {$ref: "#/components/parameters/IfMatch"}
        - {$ref: "#/components/parameters/Message"}
        - {$ref: "#/components/parameters/DryRun"}
        - {$ref: "#/components/parameters/Requests"}
        - {$ref: "#/components/parameters/IfNoneMatch"}
      requestBody:
        content:
          "*/*": {schema: {type: string, format: binary}}
      responses:
        "200": {$ref: "#/components/responses/Outcome"}
        "201": {$ref: "#/components/responses/Outcome"}
        default: {$ref: "#/components/responses/Refusal"}
    delete:
      tags: [Policies]
      operationId: deleteFile
      summary: Remove a file, as a new revision
      security: [{bearer: []}]
      parameters:
        - {$ref: "#/components/parameters/IfMatch"}
        - {$ref: "#/components/parameters/Message"}
        - {$ref: "#/components/parameters/DryRun"}
        - {$ref: "#/components/parameters/Requests"}
      responses:
        "200": {$ref: "#/components/responses/Outcome"}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/subjects/{type}/{id}:
    parameters:
      - {name: type, in: path, required: true, schema: {type: string}}
      - {name: id, in: path, required: true, schema: {type: string}}
    get:
      tags: [Policies]
      operationId: getSubject
      summary: Read a subject of the catalog
      security: [{bearer: []}]
      responses:
        "200":
          description: The subject as decisions see it, with an ETag.
          content:
            application/json: {schema: {$ref: "#/components/schemas/CatalogEntity"}}
        default: {$ref: "#/components/responses/Refusal"}
    put:
      tags: [Policies]
      operationId: putSubject
      summary: Add or replace a subject
      security: [{bearer: []}]
      parameters:
        - {$ref: "#/components/parameters/IfMatch"}
        - {$ref: "#/components/parameters/Message"}
        - {$ref: "#/components/parameters/DryRun"}
        - {$ref: "#/components/parameters/Requests"}
        - {$ref: "#/components/parameters/IfNoneMatch"}
      requestBody:
        content:
          application/json: {schema: {$ref: "#/components/schemas/CatalogEntity"}}
          application/yaml: {schema: {$ref: "#/components/schemas/CatalogEntity"}}
      responses:
        "200": {$ref: "#/components/responses/Outcome"}
        "201": {$ref: "#/components/responses/Outcome"}
        default: {$ref: "#/components/responses/Refusal"}
    delete:
      tags: [Policies]
      operationId: deleteSubject
      summary: Remove a subject
      security: [{bearer: []}]
      parameters:
        - {$ref: "#/components/parameters/IfMatch"}
        - {$ref: "#/components/parameters/Message"}
        - {$ref: "#/components/parameters/DryRun"}
        - {$ref: "#/components/parameters/Requests"}
      responses:
        "200": {$ref: "#/components/responses/Outcome"}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/resources/{type}/{id}:
    parameters:
      - {name: type, in: path, required: true, schema: {type: string}}
      - {name: id, in: path, required: true, schema: {type: string}}
    get:
      tags: [Policies]
      operationId: getResource
      summary: Read a resource of the catalog
      security: [{bearer: []}]
      responses:
        "200":
          description: The resource as decisions see it, with an ETag.
          content:
            application/json: {schema: {$ref: "#/components/schemas/CatalogEntity"}}
        default: {$ref: "#/components/responses/Refusal"}
    put:
      tags: [Policies]
      operationId: putResource
      summary: Add or replace a resource
      security: [{bearer: []}]
      parameters:
        - {$ref: "#/components/parameters/IfMatch"}
        - {$ref: "#/components/parameters/Message"}
        - {$ref: "#/components/parameters/DryRun"}
        - {$ref: "#/components/parameters/Requests"}
        - {$ref: "#/components/parameters/IfNoneMatch"}
      requestBody:
        content:
          application/json: {schema: {$ref: "#/components/schemas/CatalogEntity"}}
          application/yaml: {schema: {$ref: "#/components/schemas/CatalogEntity"}}
      responses:
        "200": {$ref: "#/components/responses/Outcome"}
        "201": {$ref: "#/components/responses/Outcome"}
        default: {$ref: "#/components/responses/Refusal"}
    delete:
      tags: [Policies]
      operationId: deleteResource
      summary: Remove a resource
      security: [{bearer: []}]
      parameters:
        - {$ref: "#/components/parameters/IfMatch"}
        - {$ref: "#/components/parameters/Message"}
        - {$ref: "#/components/parameters/DryRun"}
        - {$ref: "#/components/parameters/Requests"}
      responses:
        "200": {$ref: "#/components/responses/Outcome"}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/changes:
    post:
      tags: [Policies]
      operationId: change
      summary: Write and remove several files, all or none
      description: With no edits it makes no revision, and waits until the latest is in force everywhere.
      security: [{bearer: []}]
      parameters:
        - {$ref: "#/components/parameters/IfMatch"}
        - {$ref: "#/components/parameters/Message"}
        - {$ref: "#/components/parameters/DryRun"}
        - {$ref: "#/components/parameters/Requests"}
      requestBody:
        content:
          application/json: {schema: {$ref: "#/components/schemas/Change"}}
      responses:
        "200": {$ref: "#/components/responses/Outcome"}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/rollback:
    post:
      tags: [Policies]
      operationId: rollBack
      summary: Put the files of an earlier revision in force again, as a new one
      security: [{bearer: []}]
      parameters:
        - {$ref: "#/components/parameters/IfMatch"}
        - {$ref: "#/components/parameters/Message"}
        - {$ref: "#/components/parameters/DryRun"}
        - {$ref: "#/components/parameters/Requests"}
      requestBody:
        content:
          application/json: {schema: {type: object, required: [revision], properties: {revision: {type: integer}, message: {type: string}}}}
      responses:
        "200": {$ref: "#/components/responses/Outcome"}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/revisions:
    get:
      tags: [Policies]
      operationId: listRevisions
      summary: List revisions, newest first
      security: [{bearer: []}]
      parameters:
        - {name: before, in: query, schema: {type: integer}, description: "Only those with a lower number."}
        - {name: path, in: query, schema: {type: string}, description: "Only those that edit this file."}
        - {name: limit, in: query, schema: {type: integer}, description: "By default 100, and at most 1000."}
      responses:
        "200":
          description: The revisions.
          content:
            application/json: {schema: {type: object, required: [revisions], properties: {revisions: {type: array, items: {$ref: "#/components/schemas/Revision"}}}}}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/revisions/{number}:
    get:
      tags: [Policies]
      operationId: getRevision
      summary: Read one revision
      security: [{bearer: []}]
      parameters:
        - {name: number, in: path, required: true, schema: {type: integer}}
      responses:
        "200":
          description: The revision, with its files.
          content:
            application/json: {schema: {$ref: "#/components/schemas/Revision"}}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/diff:
    get:
      tags: [Policies]
      operationId: diff
      summary: Show what changed between two revisions
      security: [{bearer: []}]
      parameters:
        - {name: from, in: query, schema: {type: integer}, description: "By default the one before to. 0 is the empty folder."}
        - {name: to, in: query, schema: {type: integer}, description: "By default the latest."}
        - {name: path, in: query, schema: {type: string}, description: "Only this file."}
      responses:
        "200":
          description: A unified diff.
          content:
            text/plain: {schema: {type: string}}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/replicas:
    get:
      tags: [Administration]
      operationId: listReplicas
      summary: List the replicas that a write waits for
      security: [{bearer: []}]
      responses:
        "200":
          description: The replicas. A dead one stays until a write has waited it out.
          content:
            application/json: {schema: {type: object, required: [replicas], properties: {replicas: {type: array, items: {$ref: "#/components/schemas/Replica"}}}}}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/keys:
    get:
      tags: [Administration]
      operationId: listKeys
      summary: List the keys, revoked ones too
      security: [{bearer: []}]
      responses:
        "200":
          description: The keys, without their tokens.
          content:
            application/json: {schema: {type: object, required: [keys], properties: {keys: {type: array, items: {$ref: "#/components/schemas/Key"}}}}}
        default: {$ref: "#/components/responses/Refusal"}
    post:
      tags: [Administration]
      operationId: createKey
      summary: Make a key
      security: [{bearer: []}]
      requestBody:
        content:
          application/json: {schema: {$ref: "#/components/schemas/Key"}}
      responses:
        "201":
          description: The key, with its token this once.
          content:
            application/json: {schema: {$ref: "#/components/schemas/Key"}}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/keys/{name}:
    delete:
      tags: [Administration]
      operationId: revokeKey
      summary: Revoke a key on every replica
      security: [{bearer: []}]
      parameters:
        - {name: name, in: path, required: true, schema: {type: string}}
      responses:
        "200":
          description: The key.
          content:
            application/json: {schema: {$ref: "#/components/schemas/Key"}}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/grants:
    get:
      tags: [Risk]
      operationId: listGrants
      summary: List grants, newest first
      security: [{bearer: []}]
      parameters:
        - {name: before, in: query, schema: {type: string}, description: Only those before the grant with this id.}
        - {name: limit, in: query, schema: {type: integer, default: 100, maximum: 1000}}
        - {name: expired, in: query, schema: {type: boolean}, description: Also those that expired in the last hour.}
      responses:
        "200":
          description: The grants.
          content:
            application/json: {schema: {type: object, required: [grants], properties: {grants: {type: array, items: {$ref: "#/components/schemas/Grant"}}}}}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/grants/{id}:
    parameters:
      - {name: id, in: path, required: true, schema: {type: string}}
    get:
      tags: [Risk]
      operationId: getGrant
      summary: Whether a grant still holds
      description: A PEP may call this too.
      security: [{bearer: []}]
      responses:
        "200":
          description: The grant.
          content:
            application/json: {schema: {$ref: "#/components/schemas/Grant"}}
        default: {$ref: "#/components/responses/Refusal"}
    delete:
      tags: [Risk]
      operationId: revokeGrant
      summary: Revoke a grant, and its subject's others on that resource
      security: [{bearer: []}]
      responses:
        "200":
          description: The grant.
          content:
            application/json: {schema: {$ref: "#/components/schemas/Grant"}}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/webhooks:
    get:
      tags: [Risk]
      operationId: listWebhooks
      summary: List the origins that may be called, with their signing secrets
      description: Only for the role admin.
      security: [{bearer: []}]
      responses:
        "200":
          description: The origins.
          content:
            application/json: {schema: {type: object, required: [origins], properties: {origins: {type: array, items: {type: object, properties: {origin: {type: string}, secret: {type: string}}}}}}}
        default: {$ref: "#/components/responses/Refusal"}
  /risk-1.xsd:
    get:
      tags: [Risk]
      operationId: riskSchema
      summary: The XML Schema of a risk policy
      responses:
        "200":
          description: The schema.
          content:
            application/xml: {schema: {$ref: "#/components/schemas/XML"}}
  /v1/audit/records:
    get:
      tags: [Audit]
      operationId: auditRecords
      summary: Read records, exactly as they were hashed
      security: [{bearer: []}]
      parameters:
        - {name: from, in: query, schema: {type: integer}, description: "The least index."}
        - {name: before, in: query, schema: {type: integer}, description: "One past the greatest index."}
        - {name: kind, in: query, schema: {type: string}, description: "Such as policy.changed."}
        - {name: actor, in: query, schema: {type: string}, description: "The name of a key."}
        - {name: since, in: query, schema: {type: string}, description: "An RFC 3339 time."}
        - {name: newest, in: query, schema: {type: boolean}, description: "From the last record back."}
        - {name: limit, in: query, schema: {type: integer}, description: "The most to give. By default all."}
      responses:
        "200":
          description: One JSON object to a line, with index, kind, time, actor and detail.
          content:
            application/jsonl: {schema: {type: string}}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/audit/checkpoint:
    get:
      tags: [Audit]
      operationId: auditCheckpoint
      summary: Read the signed checkpoint
      security: [{bearer: []}]
      responses:
        "200":
          description: The checkpoint.
          content:
            application/json: {schema: {$ref: "#/components/schemas/Checkpoint"}}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/audit/proof:
    get:
      tags: [Audit]
      operationId: auditProof
      summary: Prove that a record is in the log, or that the log has only grown
      security: [{bearer: []}]
      parameters:
        - {name: record, in: query, schema: {type: integer}, description: "The index of a record."}
        - {name: size, in: query, schema: {type: integer}, description: "The size of an earlier checkpoint."}
      responses:
        "200":
          description: A proof of RFC 6962 against the latest checkpoint.
          content:
            application/json: {schema: {$ref: "#/components/schemas/Proof"}}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/audit/verify:
    post:
      tags: [Audit]
      operationId: verifyAudit
      summary: Check every record
      security: [{bearer: []}]
      requestBody:
        content:
          application/json: {schema: {type: object, properties: {checkpoint: {type: string, description: An earlier one that the log must have grown from.}}}}
      responses:
        "200":
          description: What was found. The log is whole if there are no faults.
          content:
            application/json: {schema: {$ref: "#/components/schemas/Verification"}}
        default: {$ref: "#/components/responses/Refusal"}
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
  parameters:
    Revision: {name: revision, in: query, schema: {type: integer}, description: By default the latest.}
    IfMatch: {name: If-Match, in: header, schema: {type: string}, description: "The ETag of the file or entity; for changes and rollback, the revision."}
    IfNoneMatch: {name: If-None-Match, in: header, schema: {type: string}, description: "* refuses to replace one that exists."}
    Message: {name: message, in: query, schema: {type: string}, description: "Why, for the history."}
    DryRun: {name: dry_run, in: query, schema: {type: boolean}, description: "Change nothing, and list the decisions that would flip."}
    Requests: {name: requests, in: query, schema: {type: integer, default: 1000, maximum: 10000}, description: How many logged decisions a dry run tries.}
  responses:
    Refusal:
      description: >
        400 for bad input, 401 and 403 for credentials, 404, 409 where a folder rules or a name is taken, 412 for a
        precondition, 413, 422 with faults for policies that would not load, 503 where the store fails, and 507 where its disk is full.
      content:
        application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}
    Outcome:
      description: The change is stored, and no replica decides on an older revision; or, in a dry run, nothing is changed.
      content:
        application/json: {schema: {$ref: "#/components/schemas/Outcome"}}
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
              stale: {type: boolean, description: "Set while older policies serve: a change does not load, or the lease is lost."}
    XACML:
      description: A XACML response. With status 400 or 413 it is Indeterminate, with syntax-error and the cause. With 503 it is Deny, from a replica that has lost its lease.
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
        risk: {type: array, items: {$ref: "#/components/schemas/Risk"}}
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
        faults: {$ref: "#/components/schemas/Texts"}
    Texts: {type: array, items: {type: string}}
    Files:
      type: array
      items:
        type: object
        additionalProperties: false
        required: [path, hash]
        properties:
          path: {type: string}
          hash: {type: string, description: "SHA-256 in hexadecimal, or empty for a removal."}
    Listing:
      type: object
      required: [revision, files]
      properties:
        revision: {type: integer}
        files: {$ref: "#/components/schemas/Files"}
    CatalogEntity:
      type: object
      description: As in catalog.yaml. The path gives the type and the id; all but properties are for resources.
      additionalProperties: false
      properties:
        type: {type: string}
        id: {type: string}
        properties: {type: object}
        shared: {type: boolean}
        break_glass: {type: boolean}
        policy: {type: string}
        risk_policy: {type: string}
        requires: {$ref: "#/components/schemas/Texts"}
    Change:
      type: object
      required: [edits]
      properties:
        message: {type: string}
        edits:
          type: array
          items:
            type: object
            description: Each has one of content, content_base64 and remove.
            required: [path]
            properties:
              path: {type: string}
              content: {type: string}
              content_base64: {type: string, format: byte}
              remove: {type: boolean}
              if_match: {type: string, description: The hash that the file must have; empty if it must not exist.}
    Outcome:
      type: object
      additionalProperties: false
      required: [revision, edits]
      properties:
        revision: {type: integer, description: The one in force.}
        edits: {$ref: "#/components/schemas/Files"}
        warnings: {$ref: "#/components/schemas/Texts"}
        lapsed: {type: array, items: {type: string}, description: Replicas that did not switch within their leases.}
        dry_run:
          type: object
          additionalProperties: false
          required: [tests, requests, failing_tests, flips]
          properties:
            tests: {type: integer}
            requests: {type: integer}
            failing_tests: {$ref: "#/components/schemas/Texts"}
            flips:
              type: array
              items:
                type: object
                additionalProperties: false
                required: [before, after]
                properties:
                  before: {type: string, description: "A decision and the ids of its obligations, as in Permit +log."}
                  after: {type: string}
                  test: {type: string}
                  records: {type: array, items: {type: integer}, description: The audit records that have the request.}
                  request: {type: object}
                  partial: {type: boolean, description: Set where the log lacks some of the request.}
    Revision:
      type: object
      additionalProperties: false
      required: [number, digest, time, author, message, edits]
      properties:
        number: {type: integer}
        digest: {type: string}
        time: {type: string, format: date-time}
        author: {type: string}
        message: {type: string}
        edits: {type: integer}
        files: {$ref: "#/components/schemas/Files"}
    Replica:
      type: object
      additionalProperties: false
      required: [name, revision, lease_seconds, folder]
      properties:
        name: {type: string}
        revision: {type: integer}
        lease_seconds: {type: number, description: "0 for the one server of a SQLite store, which needs none."}
        folder: {type: boolean, description: Whether it runs with --policies.}
        joined: {type: string, format: date-time}
    Key:
      type: object
      additionalProperties: false
      required: [name, role]
      properties:
        name: {type: string}
        role: {type: string, enum: [admin, auditor, pep]}
        certificate: {type: string, description: A name in a client certificate that stands in for a token.}
        expires: {type: string, format: date-time}
        created: {type: string, format: date-time, readOnly: true}
        revoked: {type: string, format: date-time, readOnly: true}
        token: {type: string, readOnly: true}
        lapsed: {type: array, items: {type: string}, readOnly: true}
    Grant:
      type: object
      additionalProperties: false
      required: [id, subject, action, resource, revision, risk, issued, expires, active]
      properties:
        id: {type: string}
        subject: {type: object, properties: {cloud: {type: string}, type: {type: string}, id: {type: string}}}
        action: {type: string}
        resource: {$ref: "#/components/schemas/Entity"}
        reason: {type: string, description: Set where a local subject broke the glass.}
        revision: {type: integer}
        risk:
          type: array
          items:
            type: object
            properties:
              policy: {type: string}
              aggregate: {type: number}
              threshold: {type: number}
              metrics: {type: object, additionalProperties: {type: number}}
        obligations: {$ref: "#/components/schemas/Texts"}
        issued: {type: string, format: date-time}
        expires: {type: string, format: date-time}
        revoked: {type: string, format: date-time}
        active: {type: boolean}
    Risk:
      type: object
      additionalProperties: false
      required: [policy, outcome, aggregation, aggregate, threshold, metrics]
      properties:
        policy: {type: string}
        outcome: {type: string}
        aggregation: {type: string}
        aggregate: {type: number, description: "A bound, where a metric has no risk."}
        threshold: {type: number}
        metrics:
          type: array
          items:
            type: object
            required: [id]
            properties: {id: {type: string}, risk: {type: number}, failure: {type: string}, cached: {type: boolean}}
    Checkpoint:
      type: object
      required: [checkpoint, size, key]
      properties:
        checkpoint: {type: string, description: "A C2SP signed note of the log's name, size, root hash and state. Empty while the log is."}
        size: {type: integer}
        key: {type: string, description: The public key.}
    Proof:
      allOf:
        - $ref: "#/components/schemas/Checkpoint"
        - type: object
          required: [hashes]
          properties:
            leaf: {type: string, format: byte}
            hashes: {$ref: "#/components/schemas/Texts"}
    Verification:
      allOf:
        - $ref: "#/components/schemas/Checkpoint"
        - type: object
          required: [pruned, faults]
          properties:
            pruned: {type: integer}
            faults: {$ref: "#/components/schemas/Texts"}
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
