# Served as /openapi.json. tests/api/test_openapi.py holds it to the route table, and the test
# harness holds replies to it. The build drops `x-parts`, and fills in the version.
openapi: 3.1.0
info:
  title: buffquill
  version: set by the build
  summary: A tag-value object store that speaks BFQL.
  description: >-
    Objects carry typed values under tags, written `namespace/name`. A tag that the caller may not
    read behaves as one that does not exist. A JSON body is read as JSON whatever its Content-Type.
    Later versions may add fields to any reply.
servers:
  - url: /
security:
  - token: []
tags:
  - {name: Queries, description: "Select, aggregate, update, delete and watch by query."}
  - {name: Objects, description: "One object, or one of its values."}
  - {name: Files, description: "Import, export and backup."}
  - {name: Graph, description: The store as RDF statements.}
  - {name: History, description: "What changed, and undoing it."}
  - {name: Schema, description: Namespaces and tags.}
  - {name: Users, description: Users and their tokens.}
  - {name: Webhooks, description: "A query's events, POSTed to a URL."}
  - {name: Console, description: What browsers load.}
  - {name: Service, description: Probes and figures.}

x-parts:
  string: &string {type: string}
  strings: &strings {type: array, items: {type: string}}
  flag: &flag {type: boolean}
  count: &count {type: integer, minimum: 0}
  instant: &instant {type: string, format: date-time}
  maybe-instant: &maybe-instant {type: [string, "null"], format: date-time}
  maybe-string: &maybe-string {type: [string, "null"]}
  maybe-strings: &maybe-strings {type: [array, "null"], items: {type: string}}
  bytes: &bytes {schema: {type: string}}
  page-size: &page-size {type: integer, minimum: 0, maximum: 100000}
  facet-limit: &facet-limit
    {type: integer, minimum: 1, maximum: 10000, description: "Values in a facet: 20 by default."}
  next: &next {type: [string, "null"], description: The cursor to send as `after`; null at the end.}
  revision: &revision {$ref: "#/components/schemas/Revision"}
  value: &value {$ref: "#/components/schemas/Value"}
  maybe-value: &maybe-value {anyOf: [*value, {type: "null"}]}

  problem: &problem {$ref: "#/components/responses/Problem"}
  errors: &errors {4XX: *problem, 5XX: *problem}
  written: &written
    description: Done, and on disk.
    content: {application/json: {schema: {$ref: "#/components/schemas/Written"}}}
  edited: &edited
    description: Done, and on disk.
    content:
      application/json:
        schema:
          type: object
          required: [changed, revision]
          properties:
            changed: {<<: *count, description: "1, or 0 if the object was like that already."}
            revision: *revision
  not-modified: &not-modified {description: "`If-None-Match` names what is there."}
  etag: &etag {ETag: {description: A digest of what the caller can read., schema: *string}}
  readers: &readers [{token: []}, {}]

  list: &list {in: query, style: form, explode: false, schema: *strings}
  min-revision: &min-revision {$ref: "#/components/parameters/min_revision"}
  if-match: &if-match {$ref: "#/components/parameters/If-Match"}
  if-none-match: &if-none-match {$ref: "#/components/parameters/If-None-Match"}
  id: &id {name: id, in: path, required: true, schema: *string, description: The object's id.}
  name: &name {name: name, in: path, required: true, schema: *string}
  namespace: &namespace {name: namespace, in: path, required: true, schema: *string}
  tag: &tag {name: tag, in: path, required: true, schema: *string}
  change: &change {name: revision, in: path, required: true, schema: *revision}
  limit: &limit {name: limit, in: query, schema: *page-size, description: The size of a page.}
  after: &after {name: after, in: query, schema: *string, description: The last page's `next`.}
  prefix: &prefix
    {name: prefix, in: query, schema: *string, description: What the names or paths start with.}
  select: &select
    {<<: *list, name: select, description: "Tags to show: paths, `namespace/*` or `*`."}
  shown: &shown
    {<<: *list, name: select, description: "Tags to show: paths, `namespace/*`, `*/name` or `*`."}
  compute: &compute
    {name: compute, in: query, schema: *string, description: "Expressions by name, as JSON."}
  expand: &expand
    {name: expand, in: query, schema: *string, description: "The links to follow, as JSON."}
  at: &at
    name: at
    in: query
    schema: *string
    description: "A revision or a datetime: read the store as it then was."
  at-field: &at-field
    type: [integer, string]
    description: "A revision or a datetime: read the store as it then was."
  where: &where {name: where, in: query, schema: *string, description: The query.}
  params: &params
    {name: params, in: query, schema: *string, description: "The values of `$names`, as JSON."}
  lang: &lang {name: lang, in: query, schema: {$ref: "#/components/schemas/Language"}}
  table: &table
    {name: namespace, in: query, schema: *string, description: "For TableQL: where its fields are."}
  guard: &guard
    name: guard
    in: query
    schema: *flag
    description: "In CSV, a `'` before text that a spreadsheet would run."

  where-fields: &where-fields
    where: {type: string, description: "The query; without it, every object."}
    params: {type: object, additionalProperties: true, description: The values of `$names`.}
    lang: {$ref: "#/components/schemas/Language"}
    namespace: {type: string, description: "For TableQL: the namespace whose tags are its fields."}
  expressions: &expressions {type: object, additionalProperties: *string}
  shown-fields: &shown-fields
    select:
      <<: *strings
      description: "Paths, `namespace/*`, `*/name` or `*`; `[]` for ids alone."
    compute: {<<: *expressions, description: "Expressions by name. Each becomes a field."}
    expand:
      type: object
      description: "The links to follow: by a link tag's path, or by a new name if it has `from`."
      additionalProperties: {$ref: "#/components/schemas/Expansion"}
  order: &order "Paths, computed names, expressions or `id`, after a `-` for descending."
  group-order: &group-order "Names, after a `-` for descending. By default, the keys."
  bulk-fields: &bulk-fields
    <<: *where-fields
    where: {type: string, description: The query.}
    dry_run: {type: boolean, description: "Count, and change nothing."}
    expect: {<<: *count, description: Any other number of matches is a 409.}
  change-fields: &change-fields
    revision: *revision
    time: *instant
    user: *maybe-string
    kind: {type: string, enum: [write, update, delete, import, undo, schema]}
  edit-fields: &edit-fields {tag: *string, old: *maybe-value, new: *maybe-value}
  problem-fields: &problem-fields
    code: {type: string, description: "Stable, so branch on it."}
    title: *string
    detail: *string
    hint: {type: string, description: What to do about it.}
    position:
      type: object
      description: The place in a query or a file, counting characters from 1.
      required: [line]
      properties: {line: *count, column: *count}
    column: {type: string, description: "In an import, the name of the column."}

  selected: &selected
    200:
      description: The matches. NDJSON and CSV are streamed, with no limit unless one is given.
      headers: &row-headers
        Buffquill-Revision: {description: For NDJSON and CSV., schema: *revision}
        Buffquill-Next: {description: "For NDJSON and CSV, the cursor.", schema: *string}
        Buffquill-Count: {description: "For NDJSON and CSV, with `count`.", schema: *count}
        Buffquill-Warnings: {description: "For NDJSON and CSV, TableQL's slips.", schema: *count}
      content:
        application/json: {schema: {$ref: "#/components/schemas/Page"}}
        application/x-ndjson: *bytes
        text/csv: *bytes
    <<: *errors
  aggregated: &aggregated
    200:
      description: The groups. NDJSON and CSV are streamed, with no limit unless one is given.
      headers: *row-headers
      content:
        application/json: {schema: {$ref: "#/components/schemas/Groups"}}
        application/x-ndjson: *bytes
        text/csv: *bytes
    <<: *errors
  summary-fields: &summary-fields
    count: *count
    next: *next
    revision: *revision
    plan: {type: array, items: {$ref: "#/components/schemas/Step"}}
    warnings:
      type: array
      description: The slips that TableQL forgave.
      items: {type: object, required: [code, title, detail], properties: *problem-fields}
    parsed:
      type: [object, "null"]
      description: With `explain`, a TableQL query as groups of clauses.
      additionalProperties: true
  bulk-done: &bulk-done
    200:
      description: How many objects matched, and how many of those are now different.
      content:
        application/json:
          schema:
            type: object
            required: [matched, changed, revision]
            properties: {matched: *count, changed: *count, revision: *revision}
    <<: *errors
  files: &files
    application/x-ndjson: *bytes
    application/json: {schema: {type: array, items: {type: object, additionalProperties: true}}}
    text/csv: *bytes
    text/turtle: *bytes
    application/trig: *bytes
    application/n-triples: *bytes
    application/n-quads: *bytes
  file-format: &file-format
    name: format
    in: query
    schema: {type: string, enum: [ndjson, json, csv, turtle, trig, ntriples, nquads]}
  value-format: &value-format
    name: format
    in: query
    schema: {type: string, enum: [json, text]}
    description: "`text` is the plain spelling; `json` on a binary tag is its JSON form."
  one-value: &one-value
    application/json: {schema: *value}
    "*/*": *bytes
  status: &status
    description: All is well.
    content:
      application/json:
        schema: {type: object, required: [status], properties: {status: *string}}

  a-namespace: &a-namespace
    description: The namespace.
    headers: *etag
    content: {application/json: {schema: {$ref: "#/components/schemas/Namespace"}}}
  namespace-body: &namespace-body
    content: {application/json: {schema: {$ref: "#/components/schemas/NamespaceFields"}}}
  a-tag: &a-tag
    description: The tag.
    headers: *etag
    content: {application/json: {schema: {$ref: "#/components/schemas/Tag"}}}
  tag-body: &tag-body
    content: {application/json: {schema: {$ref: "#/components/schemas/TagFields"}}}
  a-user: &a-user
    description: The user.
    headers: *etag
    content: {application/json: {schema: {$ref: "#/components/schemas/User"}}}
  user-body: &user-body
    content: {application/json: {schema: {type: object, properties: {admin: *flag}}}}
  a-webhook: &a-webhook
    description: The webhook.
    headers: *etag
    content: {application/json: {schema: {$ref: "#/components/schemas/Webhook"}}}
  token-fields: &token-fields
    {id: *string, name: *string, read_only: *flag, created: *instant, expires: *maybe-instant}

paths:
  /health:
    get:
      operationId: health
      summary: Tell whether the server is alive
      tags: [Service]
      security: []
      responses: {200: *status, <<: *errors}
  /ready:
    get:
      operationId: ready
      summary: Tell whether the server can take writes
      description: A node of a cluster cannot while it is joining, cut off, far behind or diverged.
      tags: [Service]
      security: []
      responses: {200: *status, <<: *errors}
  /metrics:
    get:
      operationId: metrics
      summary: Report figures for Prometheus
      tags: [Service]
      responses:
        200: {description: Prometheus's text format., content: {text/plain: *bytes}}
        <<: *errors
  /openapi.json:
    get:
      operationId: openapi
      summary: Describe the API
      tags: [Service]
      security: []
      responses:
        200:
          description: This document.
          content: {application/json: {schema: {type: object, additionalProperties: true}}}
        <<: *errors

  /:
    get:
      operationId: consolePage
      summary: Open the console
      tags: [Console]
      security: []
      responses:
        200: {description: The page., headers: *etag, content: {text/html: *bytes}}
        304: *not-modified
        <<: *errors
  /console/{file}:
    get:
      operationId: consoleFile
      summary: Read one of the console's files
      tags: [Console]
      security: []
      parameters:
        - {name: file, in: path, required: true, schema: *string, description: It may hold slashes.}
      responses:
        200:
          description: The file. Its name and content may change with any version.
          headers: *etag
          content: {text/javascript: *bytes, text/css: *bytes, image/svg+xml: *bytes}
        304: *not-modified
        <<: *errors
  /tableql.js:
    get:
      operationId: tableqlModule
      summary: Read the TableQL module for web pages
      tags: [Console]
      security: []
      responses:
        200:
          description: An ES module that exports `initTableQL`. Any origin may import it.
          headers: *etag
          content: {text/javascript: *bytes}
        304: *not-modified
        <<: *errors

  /v1/select:
    get:
      operationId: selectByUrl
      summary: Find objects
      tags: [Queries]
      security: *readers
      parameters:
        - *where
        - *params
        - *lang
        - *table
        - *shown
        - *compute
        - *expand
        - {<<: *list, name: order_by, description: *order}
        - *limit
        - *after
        - {name: count, in: query, schema: *flag}
        - {<<: *list, name: facets}
        - {name: facet_limit, in: query, schema: *facet-limit}
        - {name: explain, in: query, schema: *flag}
        - {name: format, in: query, schema: {$ref: "#/components/schemas/RowFormat"}}
        - *guard
        - *at
        - *min-revision
      responses: *selected
    post:
      operationId: select
      summary: Find objects
      tags: [Queries]
      security: *readers
      parameters: [*min-revision]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                <<: [*where-fields, *shown-fields]
                order_by: {<<: *strings, description: *order}
                limit: {<<: *page-size, description: "The size of a page: in JSON, 100 by default."}
                after: {type: string, description: The last page's `next`.}
                count: {type: boolean, description: Adds the exact number of matches.}
                facets: {<<: *strings, description: Tags to sum up over all the matches.}
                facet_limit: *facet-limit
                explain: {type: boolean, description: Adds the plan.}
                format: {$ref: "#/components/schemas/RowFormat"}
                guard: *flag
                at: *at-field
                min_revision: *revision
      responses: *selected
  /v1/aggregate:
    get:
      operationId: aggregateByUrl
      summary: Sum up groups of objects
      tags: [Queries]
      security: *readers
      parameters:
        - *where
        - *params
        - *lang
        - *table
        - {name: group_by, in: query, schema: *string, description: "The keys by name, as JSON."}
        - *compute
        - {name: having, in: query, schema: *string, description: A condition on the names.}
        - {<<: *list, name: order_by, description: *group-order}
        - *limit
        - *after
        - {name: count, in: query, schema: *flag}
        - {name: explain, in: query, schema: *flag}
        - {name: format, in: query, schema: {$ref: "#/components/schemas/RowFormat"}}
        - *guard
        - *at
        - *min-revision
      responses: *aggregated
    post:
      operationId: aggregate
      summary: Sum up groups of objects
      tags: [Queries]
      security: *readers
      parameters: [*min-revision]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                <<: *where-fields
                group_by:
                  {<<: *expressions, description: "The keys by name; without any, one group."}
                compute:
                  <<: *expressions
                  description: Expressions by name, whose outermost folds run over the group.
                having: {type: string, description: "A condition on the names, to pick groups."}
                order_by: {<<: *strings, description: *group-order}
                limit: {<<: *page-size, description: "The size of a page: in JSON, 100 by default."}
                after: {type: string, description: The last page's `next`.}
                count: {type: boolean, description: Adds the exact number of groups.}
                explain: {type: boolean, description: Adds the plan.}
                format: {$ref: "#/components/schemas/RowFormat"}
                guard: *flag
                at: *at-field
                min_revision: *revision
      responses: *aggregated
  /v1/update:
    post:
      operationId: update
      summary: Set tags on the objects that match
      tags: [Queries]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [update, where]
              properties: {update: {$ref: "#/components/schemas/Patch"}, <<: *bulk-fields}
      responses: *bulk-done
  /v1/delete:
    post:
      operationId: delete
      summary: Remove tags from the objects that match
      tags: [Queries]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [delete, where]
              properties: {delete: *strings, <<: *bulk-fields}
      responses: *bulk-done
  /v1/watch:
    get:
      operationId: watch
      summary: Follow a query's result as it changes
      tags: [Queries]
      security: *readers
      parameters:
        - *where
        - *params
        - *lang
        - *table
        - *select
        - {name: since, in: query, schema: *revision, description: Start after this revision.}
        - {name: Last-Event-ID, in: header, schema: *string, description: Resume after this event.}
        - *min-revision
      responses:
        200:
          description: >-
            Server-Sent Events: `enter`, `change` and `leave`, whose data has `revision` and `object`;
            and `reset`, whose data is a problem, and which ends the stream. A client that sends
            `Accept: text/event-stream` also gets `heartbeat`, whose data has only `revision`. It is
            there for its id, and needs no listener.
          content: {text/event-stream: *bytes}
        <<: *errors

  /v1/objects/{id}:
    parameters: [*id, *if-match, *if-none-match]
    get:
      operationId: getObject
      summary: Read an object
      tags: [Objects]
      security: *readers
      parameters: [*shown, *compute, *expand, *params, *at, *min-revision]
      responses:
        200:
          description: Its readable values.
          headers: *etag
          content: {application/json: {schema: {$ref: "#/components/schemas/Object"}}}
        304: *not-modified
        <<: *errors
    patch:
      operationId: patchObject
      summary: Set and remove an object's values
      tags: [Objects]
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Patch"}}}
      responses: {200: *edited, <<: *errors}
    delete:
      operationId: deleteObject
      summary: Remove an object's values
      tags: [Objects]
      responses:
        200:
          description: How many values the caller could remove.
          content:
            application/json:
              schema:
                type: object
                required: [removed, revision]
                properties: {removed: *count, revision: *revision}
        <<: *errors
  /v1/objects/{id}/{namespace}/{tag}:
    parameters: [*id, *namespace, *tag, *if-match, *if-none-match]
    get:
      operationId: getValue
      summary: Read one value
      tags: [Objects]
      security: *readers
      parameters:
        - *value-format
        - {name: Range, in: header, schema: *string, description: One range of a binary value.}
        - *at
        - *min-revision
      responses:
        200:
          description: The value; on a binary tag, its bytes under their own type.
          headers: *etag
          content: *one-value
        206: {description: Part of a binary value., content: {"*/*": *bytes}}
        304: *not-modified
        <<: *errors
    put:
      operationId: putValue
      summary: Set one value
      tags: [Objects]
      parameters: [*value-format]
      requestBody:
        required: true
        description: The value; on a binary tag, its bytes under their own type.
        content: {<<: *one-value, application/json: {schema: {$ref: "#/components/schemas/Edit"}}}
      responses: {200: *edited, 201: *edited, <<: *errors}
    delete:
      operationId: deleteValue
      summary: Remove one value
      tags: [Objects]
      responses: {200: *edited, <<: *errors}

  /v1/import:
    post:
      operationId: import
      summary: Load a file, all or nothing
      tags: [Files]
      parameters:
        - *file-format
        - {name: id, in: query, schema: *string, description: "The id's column; empty makes ids up."}
        - {name: namespace, in: query, schema: *string, description: The columns' namespace.}
        - {name: create_tags, in: query, schema: *flag, description: Define the tags that are new.}
        - {name: types, in: query, schema: *string, description: "`column:type,…`, for new tags."}
        - {name: dry_run, in: query, schema: *flag, description: "Report, and change nothing."}
        - {name: describe, in: query, schema: *flag, description: Adds `columns` to the report.}
        - {name: encoding, in: query, schema: *string, description: The file's character set.}
        - {name: decimal, in: query, schema: *string, description: "`point` or `comma`."}
        - {name: date_order, in: query, schema: {type: string, enum: [dmy, mdy, ymd]}}
        - {name: years_from, in: query, schema: *count, description: The first two-digit year.}
        - {name: separator, in: query, schema: *string, description: What parts a table's cells.}
        - {name: header, in: query, schema: *count, description: The line that the header is on.}
        - {name: skip, in: query, schema: *string, description: "Lines to leave out, as in `2,9`."}
        - {name: "null", in: query, schema: *string, description: Cells that stand for no value.}
        - {name: quotes, in: query, schema: *flag, description: False takes quotes as plain text.}
        - {name: ragged, in: query, schema: *flag, description: Lets rows be short.}
        - *guard
      requestBody: {required: true, content: *files}
      responses:
        200:
          description: What was loaded.
          content:
            application/json:
              schema:
                type: object
                required: [objects, values, changed, created_tags, warnings, revision]
                properties:
                  objects: *count
                  values: *count
                  changed: {<<: *count, description: The objects that are now different.}
                  created_tags:
                    type: object
                    additionalProperties: {$ref: "#/components/schemas/Type"}
                  warnings: *strings
                  columns:
                    type: array
                    items:
                      type: object
                      description: One that fills no tag has no `tag`, `type` or `many`.
                      required: [name, examples]
                      properties:
                        name: *string
                        tag: *string
                        type: {$ref: "#/components/schemas/Type"}
                        many: *flag
                        examples: *strings
                  revision: *revision
        <<: *errors
  /v1/export:
    get:
      operationId: export
      summary: Stream all that the caller can read
      tags: [Files]
      security: *readers
      parameters: [*file-format, *guard, *at, *min-revision]
      responses: {200: {description: The file., content: *files}, <<: *errors}
  /v1/backup:
    get:
      operationId: backup
      summary: Copy the whole store
      tags: [Files]
      parameters: [*min-revision]
      responses:
        200:
          description: A file for `buffquill restore`.
          content: {application/octet-stream: *bytes}
        <<: *errors

  /v1/paths:
    post:
      operationId: paths
      summary: Find relations with a path selector
      tags: [Graph]
      security: *readers
      parameters: [*min-revision]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [query]
              properties:
                query: *string
                via: {type: array, items: *string, description: The tags to follow.}
                direction: {type: string, enum: [right, left]}
                prefixes: {type: object, additionalProperties: *string}
                min_revision: *revision
      responses:
        200:
          description: Pairs of a source's id and a target's, as stored.
          content:
            application/json:
              schema:
                type: object
                required: [relations]
                properties:
                  relations:
                    type: array
                    items: {type: array, items: *string, minItems: 2, maxItems: 2}
        <<: *errors

  /v1/quads:
    post:
      operationId: quads
      summary: Find statements with a quad filter
      tags: [Graph]
      security: *readers
      parameters: [*min-revision]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [query]
              properties:
                query: *string
                prefixes: {type: object, additionalProperties: *string}
                limit: *count
                min_revision: *revision
      responses:
        200: {description: The statements., content: {application/n-quads: *bytes}}
        <<: *errors

  /v1/versa:
    post:
      operationId: versa
      summary: Evaluate a Versa query
      tags: [Graph]
      security: *readers
      parameters: [*min-revision]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [query]
              properties:
                query: *string
                prefixes: {type: object, additionalProperties: *string}
                variables:
                  type: object
                  additionalProperties: {}
                  description: A value for each $name, spelt as a result is.
                min_revision: *revision
      responses:
        200:
          description: The query's value.
          content:
            application/json:
              schema:
                type: object
                required: [result]
                properties:
                  result:
                    description: >-
                      A string, a number or a boolean; an array for a list or a set; {"@id": IRI}
                      for a resource; null for a number that is not finite.
        <<: *errors

  /v1/changes:
    get:
      operationId: listChanges
      summary: List the changes to values
      tags: [History]
      security: *readers
      parameters:
        - {name: since, in: query, schema: *revision, description: Those after this revision.}
        - {name: newest_first, in: query, schema: *flag}
        - {name: user, in: query, schema: *string, description: Those that this user made.}
        - {name: tag, in: query, schema: *string, description: Those that edited this tag.}
        - {name: id, in: query, schema: *string, description: Those that edited this object.}
        - {name: from, in: query, schema: *string, description: The first datetime or revision.}
        - {name: to, in: query, schema: *string, description: The last datetime or revision.}
        - name: schema
          in: query
          schema: *flag
          description: Adds the changes to the tags, rights and users that the caller administers.
        - *limit
        - *after
        - *min-revision
      responses:
        200:
          description: Those with an edit that the caller may read.
          content:
            application/json:
              schema:
                type: object
                required: [changes, next, revision, horizon]
                properties:
                  changes: {type: array, items: {$ref: "#/components/schemas/Change"}}
                  next: *next
                  revision: *revision
                  horizon: {<<: *count, description: The last revision to have expired.}
        <<: *errors
  /v1/changes/{revision}:
    get:
      operationId: getChange
      summary: List a change's edits
      tags: [History]
      security: *readers
      parameters: [*change, *limit, *after, *min-revision]
      responses:
        200:
          description: The change, with a page of its edits.
          content:
            application/json:
              schema:
                type: object
                required: [revision, time, user, kind, tags, objects, edits, next]
                properties:
                  <<: *change-fields
                  tags: *strings
                  objects: *count
                  edits:
                    type: array
                    items:
                      type: object
                      required: [id, tag, old, new]
                      properties: {id: *string, <<: *edit-fields}
                  next: *next
        <<: *errors
  /v1/changes/{revision}/undo:
    post:
      operationId: undo
      summary: Undo a change
      tags: [History]
      parameters:
        - *change
        - {name: force, in: query, schema: *flag, description: Overwrite later edits.}
      requestBody:
        content: {application/json: {schema: {type: object, properties: {force: *flag}}}}
      responses:
        200:
          description: The objects that it changed, and the edits that it could not undo.
          content:
            application/json:
              schema:
                type: object
                required: [undone, changed, skipped, revision]
                properties: {undone: *revision, changed: *count, skipped: *count, revision: *revision}
        <<: *errors
  /v1/history/{id}:
    parameters: [*id]
    get:
      operationId: getHistory
      summary: List an object's edits
      tags: [History]
      security: *readers
      parameters: [*limit, *after, *min-revision]
      responses:
        200:
          description: Newest first.
          content:
            application/json:
              schema:
                type: object
                required: [history, next]
                properties:
                  history:
                    type: array
                    items:
                      type: object
                      required: [revision, time, user, kind, tag, old, new]
                      properties: {<<: [*change-fields, *edit-fields]}
                  next: *next
        <<: *errors
    delete:
      operationId: purgeHistory
      summary: Erase an object's history
      tags: [History]
      responses:
        200:
          description: How many edits were erased.
          content:
            application/json:
              schema:
                type: object
                required: [purged, revision]
                properties: {purged: *count, revision: *revision}
        <<: *errors

  /v1/webhooks:
    get:
      operationId: listWebhooks
      summary: List the webhooks
      tags: [Webhooks]
      parameters: [*min-revision]
      responses:
        200:
          description: All of them, without their secrets.
          content:
            application/json:
              schema:
                type: object
                required: [webhooks]
                properties: {webhooks: {type: array, items: {$ref: "#/components/schemas/Webhook"}}}
        <<: *errors
  /v1/webhooks/{name}:
    parameters: [*name, *if-match, *if-none-match]
    get:
      operationId: getWebhook
      summary: Describe a webhook
      tags: [Webhooks]
      parameters: [*min-revision]
      responses: {200: *a-webhook, 304: *not-modified, <<: *errors}
    put:
      operationId: putWebhook
      summary: Create or change a webhook
      tags: [Webhooks]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              description: >-
                A field that is left out keeps its value. A new webhook needs `url`. An edit keeps the
                events that are still owed, and a new query applies to later revisions only.
              properties: {url: *string, secret: *string, select: *strings, <<: *where-fields}
      responses: {200: *a-webhook, 201: *a-webhook, <<: *errors}
    delete:
      operationId: deleteWebhook
      summary: Delete a webhook
      tags: [Webhooks]
      responses: {200: *written, <<: *errors}

  /v1/namespaces:
    get:
      operationId: listNamespaces
      summary: List the namespaces
      tags: [Schema]
      security: *readers
      parameters: [*limit, *after, *prefix, *min-revision]
      responses:
        200:
          description: All of them, or a page.
          content:
            application/json:
              schema:
                type: object
                required: [namespaces]
                properties:
                  next: *next
                  namespaces: {type: array, items: {$ref: "#/components/schemas/Namespace"}}
        <<: *errors
  /v1/namespaces/{name}:
    parameters: [*name, *if-match, *if-none-match]
    get:
      operationId: getNamespace
      summary: Describe a namespace
      tags: [Schema]
      security: *readers
      parameters: [*min-revision]
      responses: {200: *a-namespace, 304: *not-modified, <<: *errors}
    put:
      operationId: putNamespace
      summary: Create or change a namespace
      tags: [Schema]
      requestBody: *namespace-body
      responses: {200: *a-namespace, 201: *a-namespace, <<: *errors}
    patch:
      operationId: patchNamespace
      summary: Change a namespace
      tags: [Schema]
      requestBody: *namespace-body
      responses: {200: *a-namespace, <<: *errors}
    delete:
      operationId: deleteNamespace
      summary: Delete an empty namespace
      tags: [Schema]
      responses: {200: *written, <<: *errors}
  /v1/tags:
    get:
      operationId: listTags
      summary: List the tags
      tags: [Schema]
      security: *readers
      parameters:
        - {name: namespace, in: query, schema: *string, description: Only this one's.}
        - *limit
        - *after
        - *prefix
        - *min-revision
      responses:
        200:
          description: Those that the caller may read.
          content:
            application/json:
              schema:
                type: object
                required: [tags]
                properties:
                  next: *next
                  tags: {type: array, items: {$ref: "#/components/schemas/Tag"}}
        <<: *errors
  /v1/tags/{namespace}/{tag}:
    parameters: [*namespace, *tag, *if-match, *if-none-match]
    get:
      operationId: getTag
      summary: Describe a tag
      tags: [Schema]
      security: *readers
      parameters: [*min-revision]
      responses: {200: *a-tag, 304: *not-modified, <<: *errors}
    put:
      operationId: putTag
      summary: Define or change a tag
      tags: [Schema]
      requestBody: *tag-body
      responses: {200: *a-tag, 201: *a-tag, <<: *errors}
    patch:
      operationId: patchTag
      summary: Change a tag
      tags: [Schema]
      requestBody: *tag-body
      responses: {200: *a-tag, <<: *errors}
    delete:
      operationId: deleteTag
      summary: Delete a tag
      tags: [Schema]
      parameters: [{name: force, in: query, schema: *flag, description: Remove its values too.}]
      responses: {200: *written, <<: *errors}

  /v1/me:
    get:
      operationId: me
      summary: Describe the caller and their token
      tags: [Users]
      parameters: [*min-revision]
      responses:
        200:
          description: The caller.
          content:
            application/json:
              schema:
                type: object
                required: [name, admin, read_only, expires]
                properties: {name: *string, admin: *flag, read_only: *flag, expires: *maybe-instant}
        <<: *errors
  /v1/users:
    get:
      operationId: listUsers
      summary: List the users
      tags: [Users]
      parameters: [*limit, *after, *prefix, *min-revision]
      responses:
        200:
          description: All of them, or a page.
          content:
            application/json:
              schema:
                type: object
                required: [users]
                properties:
                  next: *next
                  users: {type: array, items: {$ref: "#/components/schemas/User"}}
        <<: *errors
  /v1/users/{name}:
    parameters: [*name, *if-match, *if-none-match]
    get:
      operationId: getUser
      summary: Describe a user
      tags: [Users]
      parameters: [*min-revision]
      responses: {200: *a-user, 304: *not-modified, <<: *errors}
    put:
      operationId: putUser
      summary: Create or change a user
      tags: [Users]
      requestBody: *user-body
      responses: {200: *a-user, 201: *a-user, <<: *errors}
    patch:
      operationId: patchUser
      summary: Change a user
      tags: [Users]
      requestBody: *user-body
      responses: {200: *a-user, <<: *errors}
    delete:
      operationId: deleteUser
      summary: Delete a user
      tags: [Users]
      responses: {200: *written, <<: *errors}
  /v1/users/{name}/tokens:
    parameters: [*name]
    get:
      operationId: listTokens
      summary: List a user's tokens
      tags: [Users]
      parameters: [*min-revision]
      responses:
        200:
          description: Without their secrets.
          content:
            application/json:
              schema:
                type: object
                required: [tokens]
                properties:
                  tokens:
                    type: array
                    items:
                      type: object
                      required: [id, name, read_only, created, expires]
                      properties: *token-fields
        <<: *errors
    post:
      operationId: createToken
      summary: Mint a token
      tags: [Users]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties: {name: *string, read_only: *flag, expires: *maybe-instant}
      responses:
        201:
          description: The only reply that holds `token`.
          content:
            application/json:
              schema:
                type: object
                required: [id, name, read_only, created, expires, token, revision]
                properties: {<<: *token-fields, token: *string, revision: *revision}
        <<: *errors
  /v1/users/{name}/tokens/{id}:
    delete:
      operationId: revokeToken
      summary: Revoke a token
      tags: [Users]
      parameters: [*name, {<<: *id, description: The token's id.}]
      responses: {200: *written, <<: *errors}

components:
  securitySchemes:
    token: {type: http, scheme: bearer}

  parameters:
    min_revision:
      name: min_revision
      in: query
      schema: *revision
      description: Wait briefly for this revision, and answer 503 if it does not come.
    If-Match: {name: If-Match, in: header, schema: *string}
    If-None-Match: {name: If-None-Match, in: header, schema: *string}

  responses:
    Problem:
      description: It failed, and changed nothing unless its code is `outcome_unknown`.
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}

  schemas:
    Revision: {<<: *count, description: A state of the whole store. Each change takes the next.}
    Written: {type: object, required: [revision], properties: {revision: *revision}}
    Language: {type: string, enum: [bfql, tableql]}
    RowFormat: {type: string, enum: [json, ndjson, csv]}
    Type:
      type: string
      enum: [string, pointer, boolean, integer, float, datetime, duration, binary, link, term]
    Problem:
      type: object
      required: [status, code, title, detail]
      properties:
        status: {type: integer}
        <<: *problem-fields
        conflict_count: {<<: *count, description: For an undo.}
        conflicts:
          type: array
          items: {type: object, required: [id, tag], properties: {id: *string, tag: *string}}

    Binary:
      type: object
      required: [mime, size, sha256]
      properties: {mime: *string, size: *count, sha256: *string}
    Upload:
      type: object
      description: Has `base64`, or the `sha256` of a value that the caller can read.
      required: [mime]
      properties: {mime: *string, base64: *string, sha256: *string, size: *count}
    Term:
      type: object
      required: [type, value]
      properties:
        type: {type: string, enum: [uri, bnode, literal]}
        value: *string
        xml:lang: *string
        datatype: *string
        graph: *string
    Member:
      description: One value. A pointer, datetime, duration or link is a string.
      anyOf:
        - {type: [string, number, boolean]}
        - {$ref: "#/components/schemas/Term"}
        - {$ref: "#/components/schemas/Binary"}
    Members: {type: array, items: {$ref: "#/components/schemas/Member"}}
    Value:
      description: What an object has under a tag; an array if the tag is many-valued.
      anyOf: [{$ref: "#/components/schemas/Member"}, {$ref: "#/components/schemas/Members"}]
    Edit:
      description: A new value, or what to add to a set and remove from it.
      anyOf:
        - *value
        - {$ref: "#/components/schemas/Upload"}
        - type: object
          properties:
            add: {$ref: "#/components/schemas/Members"}
            remove: {$ref: "#/components/schemas/Members"}
    Patch:
      type: object
      description: Edits by the tag's path. Null removes a tag.
      additionalProperties: {anyOf: [{$ref: "#/components/schemas/Edit"}, {type: "null"}]}
    Object:
      type: object
      description: An id, values by the tag's path, and what `compute` and `expand` ask for.
      required: [id]
      properties: {id: *string}
      additionalProperties:
        anyOf:
          - *value
          - {$ref: "#/components/schemas/Object"}
          - {type: array, items: {$ref: "#/components/schemas/Object"}}
    Expansion:
      type: object
      description: What to show of linked objects. The fields after `from` are for a list of them.
      properties:
        <<: *shown-fields
        from: {type: string, description: A link tag. Lists the objects that link here by it.}
        where: {type: string, description: A BFQL query that they must match.}
        order_by: {<<: *strings, description: *order}
        limit:
          {<<: *count, maximum: 10000, description: "The most to list: with `from`, 100 by default."}

    Page:
      type: object
      required: [objects, next, revision]
      properties:
        objects: {type: array, items: {$ref: "#/components/schemas/Object"}}
        facets: {type: object, additionalProperties: {$ref: "#/components/schemas/Facet"}}
        <<: *summary-fields
    Group:
      type: object
      description: Its keys and computed fields, by name. One that has no value is left out.
      additionalProperties: *value
    Groups:
      type: object
      required: [groups, next, revision]
      properties:
        groups: {type: array, items: {$ref: "#/components/schemas/Group"}}
        <<: *summary-fields
    Facet:
      type: object
      required: [count, values]
      properties:
        count: {<<: *count, description: The matches that have the tag.}
        values:
          type: array
          items:
            type: object
            required: [value, count]
            properties: {value: {$ref: "#/components/schemas/Member"}, count: *count}
        min: {type: [number, string, "null"]}
        max: {type: [number, string, "null"]}
        histogram:
          type: array
          items:
            type: object
            description: "`to` counts only in the last bucket."
            required: [from, to, count]
            properties: {from: {type: [number, string]}, to: {type: [number, string]}, count: *count}
    Step:
      type: object
      required: [step, estimated_rows, actual_rows, time_ms]
      properties:
        step: *string
        condition: *string
        index: *string
        estimated_rows: {type: [integer, "null"]}
        actual_rows: *count
        time_ms: {type: number}
        steps: {type: array, items: {$ref: "#/components/schemas/Step"}}

    Change:
      type: object
      required: [revision, time, user, kind, tags, objects]
      properties:
        <<: *change-fields
        kind: {type: string, enum: [write, update, delete, import, undo, schema, users]}
        tags: *strings
        objects: *count
        schema:
          type: array
          description: With `schema=true`.
          items:
            type: object
            required: [action, kind, name]
            properties:
              action: {type: string, enum: [created, changed, deleted]}
              kind: {type: string, enum: [tag, namespace, user, token]}
              name: {<<: *maybe-string, description: "For a token, its user's, if they still exist."}
    Webhook:
      type: object
      required: [name, url, state]
      properties:
        name: *string
        url: *string
        secret: {type: string, description: "For the Standard Webhooks signature."}
        select: *strings
        <<: *where-fields
        state:
          type: object
          required: [status, revision, delivered, failures, retry_at, error]
          properties:
            status:
              type: string
              enum: [ok, failing]
              description: A webhook that is `failing` stays so after an edit, until a try succeeds.
            revision: *revision
            delivered: *count
            failures: *count
            retry_at: *maybe-instant
            error: *maybe-string
        revision: *revision

    NamespaceFields:
      type: object
      description: A field that is left out keeps its value.
      properties: {description: *maybe-string, admins: *maybe-strings, iri: *maybe-string}
    Namespace:
      type: object
      required: [name, description, iri]
      properties:
        {name: *string, description: *string, iri: *maybe-string, admins: *strings,
         revision: *revision}
    TagFields:
      type: object
      description: A field that is left out keeps its value. A new tag needs `type`.
      properties:
        type: {$ref: "#/components/schemas/Type"}
        many: *flag
        description: *maybe-string
        private: *flag
        writers: *maybe-strings
        readers: *maybe-strings
        iri: *maybe-string
    Tag:
      type: object
      required: [path, type, many, description, iri, private, writable, count]
      properties:
        path: *string
        type: {$ref: "#/components/schemas/Type"}
        many: *flag
        description: *string
        iri: *maybe-string
        private: *flag
        writers: {<<: *strings, description: Shown to its admins.}
        readers: {<<: *strings, description: Shown to its admins.}
        writable: {type: boolean, description: Whether the caller may write it.}
        count: {<<: *count, description: The objects that carry it.}
        revision: *revision
    User:
      type: object
      required: [name, admin]
      properties: {name: *string, admin: *flag, warnings: *strings, revision: *revision}
