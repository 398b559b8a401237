openapi: 3.1.0
info:
  title: idlink
  version: 0.1.0
  description: >-
    Account linking for any OpenID Connect login. The bearer is an access token, never an ID token.
    Each operation lists its scopes; those with `current_user` work only on the caller's own user.
servers:
  - url: http://127.0.0.1:3000
    description: idlink dev
security:
  - accessToken: []

paths:
  /api/v2/users:
    get:
      operationId: searchUsers
      summary: Find users by an exact email or id
      description: "Scope: `read:users`."
      parameters:
        - name: q
          in: query
          required: true
          description: >-
            `email:"…"`, `identities.profileData.email:"…"`, `user_id:"…"` and
            `email_verified:true|false`, joined by `AND`, with exclusion by `-` or `NOT`.
          schema: { type: string }
          example: 'email:"sample-1@example.com" AND email_verified:true -user_id:"auth0|sample-1"'
        - { name: search_engine, in: query, schema: { enum: [v1, v2, v3] } }
        - { name: page, in: query, schema: { type: integer, minimum: 0, maximum: 65535, default: 0 } }
        - { name: per_page, in: query, schema: { type: integer, minimum: 0, maximum: 100, default: 50 } }
        - { name: include_totals, in: query, schema: { type: boolean, default: false } }
        - $ref: "#/components/parameters/Fields"
        - $ref: "#/components/parameters/IncludeFields"
      responses:
        "200":
          description: One page of the users, in order of id. It is an object with `include_totals`.
          content:
            application/json:
              schema:
                oneOf:
                  - { type: array, items: { $ref: "#/components/schemas/User" } }
                  - type: object
                    additionalProperties: false
                    required: [start, limit, length, total, users]
                    properties:
                      start: { type: integer }
                      limit: { type: integer }
                      length: { type: integer }
                      total: { type: integer }
                      users: { type: array, items: { $ref: "#/components/schemas/User" } }
        4XX: { $ref: "#/components/responses/Refused" }
        5XX: { $ref: "#/components/responses/Failed" }
    post:
      operationId: createUser
      summary: Register a user
      description: "Scope: `create:users`."
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/NewUser" }
      responses:
        "201":
          description: The user.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/WholeUser" }
          links:
            read:
              operationId: getUser
              parameters: { id: "$response.body#/user_id" }
            link:
              operationId: linkIdentity
              parameters: { id: "$response.body#/user_id" }
        4XX: { $ref: "#/components/responses/Refused" }
        5XX: { $ref: "#/components/responses/Failed" }

  /api/v2/users/{id}:
    parameters:
      - $ref: "#/components/parameters/Id"
    get:
      operationId: getUser
      summary: Read a user
      description: "Scopes: `read:users`, `read:current_user`."
      parameters:
        - $ref: "#/components/parameters/Fields"
        - $ref: "#/components/parameters/IncludeFields"
      responses:
        "200":
          description: The user.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/User" }
        4XX: { $ref: "#/components/responses/Refused" }
        5XX: { $ref: "#/components/responses/Failed" }
    patch:
      operationId: patchUser
      summary: Change a user
      description: >-
        Scopes: `update:users`; `update:users_app_metadata` for `app_metadata` alone;
        `update:current_user_metadata` for `user_metadata` alone. Metadata merges one level deep,
        and `null` removes a key, an attribute, or all of one metadata.
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/Changes" }
      responses:
        "200":
          description: The user as changed.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/WholeUser" }
        4XX: { $ref: "#/components/responses/Refused" }
        5XX: { $ref: "#/components/responses/Failed" }
    delete:
      operationId: deleteUser
      summary: Delete a user and its linked identities
      description: "Scopes: `delete:users`, `delete:current_user`."
      responses:
        "204": { description: "The user is gone, or never existed." }
        4XX: { $ref: "#/components/responses/Refused" }
        5XX: { $ref: "#/components/responses/Failed" }

  /api/v2/users/{id}/identities:
    parameters:
      - $ref: "#/components/parameters/Id"
    post:
      operationId: linkIdentity
      summary: Link an identity
      description: >-
        Scopes: `update:users` for either body; `update:current_user_identities` for `link_with`.
        Linking a retired identity to its own user reinstates it.
      parameters:
        - $ref: "#/components/parameters/DryRun"
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/Link" }
          application/x-www-form-urlencoded:
            schema: { $ref: "#/components/schemas/Link" }
      responses:
        "200": { $ref: "#/components/responses/Identities" }
        "201": { $ref: "#/components/responses/Identities" }
        4XX: { $ref: "#/components/responses/Refused" }
        5XX: { $ref: "#/components/responses/Failed" }

  /api/v2/users/{id}/identities/{provider}/{user_id}:
    parameters:
      - $ref: "#/components/parameters/Id"
      - name: provider
        in: path
        required: true
        schema: { $ref: "#/components/schemas/Provider" }
        example: google-oauth2
      - name: user_id
        in: path
        required: true
        schema: { type: string, minLength: 1 }
        example: sample-2
    delete:
      operationId: unlinkIdentity
      summary: Unlink an identity, which becomes a user again
      description: "Scopes: `update:users`, `update:current_user_identities`."
      parameters:
        - $ref: "#/components/parameters/DryRun"
        - name: cascade
          in: query
          description: All that the identity brought, or that its tokens linked since, leaves with it.
          schema: { type: boolean, default: false }
        - name: keep_user
          in: query
          description: The main identity may be named, and is retired.
          schema: { type: boolean, default: false }
      responses:
        "200": { $ref: "#/components/responses/Identities" }
        4XX: { $ref: "#/components/responses/Refused" }
        5XX: { $ref: "#/components/responses/Failed" }

  /api/v2/users/{id}/sign-in:
    parameters:
      - $ref: "#/components/parameters/Id"
    post:
      operationId: signIn
      summary: Register, refresh and resolve the identity that has just signed in
      description: "Scopes: `update:users`; `read:current_user` on that identity's own token, without `profile`."
      requestBody:
        content:
          application/json:
            schema: { $ref: "#/components/schemas/Login" }
      responses:
        "200":
          description: The user that it signs in as.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/SignedIn" }
        4XX: { $ref: "#/components/responses/Refused" }
        5XX: { $ref: "#/components/responses/Failed" }

  /api/v2/users/{id}/revoke-tokens:
    parameters:
      - $ref: "#/components/parameters/Id"
    post:
      operationId: revokeTokens
      summary: Cut off the tokens that the user's identities have had until now
      description: "Scopes: `update:users`, `update:current_user_identities`."
      responses:
        "204": { description: They no longer count. }
        4XX: { $ref: "#/components/responses/Refused" }
        5XX: { $ref: "#/components/responses/Failed" }

  /api/v2/users/{id}/primary:
    parameters:
      - $ref: "#/components/parameters/Id"
    get:
      operationId: resolveUser
      summary: Find the user that an identity signs in as
      description: "Scopes: `read:users`, `read:current_user`."
      responses:
        "200":
          description: The primary id, which is `id` itself unless it is linked.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [user_id, linked]
                properties:
                  user_id: { $ref: "#/components/schemas/UserId" }
                  linked: { type: boolean }
                  blocked: { const: true, description: The identity or its user is blocked. }
        4XX: { $ref: "#/components/responses/Refused" }
        5XX: { $ref: "#/components/responses/Failed" }

  /api/v2/users/{id}/link-candidates:
    parameters:
      - $ref: "#/components/parameters/Id"
    get:
      operationId: listLinkCandidates
      summary: Suggest other users who share a verified email
      description: "Scope: `read:users`."
      parameters:
        - $ref: "#/components/parameters/Fields"
        - $ref: "#/components/parameters/IncludeFields"
      responses:
        "200": { $ref: "#/components/responses/Users" }
        4XX: { $ref: "#/components/responses/Refused" }
        5XX: { $ref: "#/components/responses/Failed" }

  /api/v2/users/{id}/link-history:
    parameters:
      - $ref: "#/components/parameters/Id"
    get:
      operationId: listLinkHistory
      summary: List the changes to how a user signs in, newest first
      description: "Scopes: `read:users`, `read:current_user`."
      parameters:
        - name: from
          in: query
          description: The `next` of the page before.
          schema: { type: string }
        - name: take
          in: query
          schema: { type: integer, minimum: 1, maximum: 100, default: 50 }
      responses:
        "200":
          description: One page.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [events, next]
                properties:
                  events:
                    type: array
                    items: { $ref: "#/components/schemas/HistoryEntry" }
                  next: { type: [string, "null"] }
        4XX: { $ref: "#/components/responses/Refused" }
        5XX: { $ref: "#/components/responses/Failed" }

  /api/v2/users-by-email:
    get:
      operationId: listUsersByEmail
      summary: Find primary users by email, ignoring case
      description: "Scope: `read:users`."
      parameters:
        - name: email
          in: query
          required: true
          schema: { type: string, format: email }
          example: sample-1@example.com
        - $ref: "#/components/parameters/Fields"
        - $ref: "#/components/parameters/IncludeFields"
      responses:
        "200": { $ref: "#/components/responses/Users" }
        4XX: { $ref: "#/components/responses/Refused" }
        5XX: { $ref: "#/components/responses/Failed" }

components:
  securitySchemes:
    accessToken: { type: http, scheme: bearer, bearerFormat: JWT }

  parameters:
    Id:
      name: id
      in: path
      required: true
      schema: { $ref: "#/components/schemas/UserId" }
      example: auth0|sample-1
    DryRun:
      name: dry_run
      in: query
      description: Every check runs, and the answer is 200, but nothing is written.
      schema: { type: boolean, default: false }
    Fields:
      name: fields
      in: query
      description: Attribute names, separated by commas.
      schema: { type: string }
    IncludeFields:
      name: include_fields
      in: query
      description: Whether `fields` names what to keep, or what to leave out.
      schema: { type: boolean, default: true }

  responses:
    Identities:
      description: The user's identities, primary first.
      content:
        application/json:
          schema:
            type: array
            minItems: 1
            maxItems: 25
            items:
              allOf:
                - $ref: "#/components/schemas/Identity"
                - required: [profileData]
    Users:
      description: The users, in order of id.
      content:
        application/json:
          schema:
            type: array
            items: { $ref: "#/components/schemas/User" }
    Refused:
      description: Nothing was changed. A 429 can be sent again after `Retry-After`.
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Error" }
    Failed:
      description: After a 503, a change may or may not have been made.
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Error" }

  schemas:
    UserId:
      type: string
      description: "`provider|id`, of at most 512 bytes."
      pattern: '^[^|]+\|[\s\S]+$'
      maxLength: 512
    Provider: { type: string, pattern: "^[^|]+$" }
    LocalId:
      description: The part of a user id after its provider.
      type: [string, integer]
    Metadata:
      type: object
      description: A user's two together hold at most 128 KB and 20 levels.

    Link:
      oneOf:
        - type: object
          additionalProperties: false
          required: [link_with]
          properties:
            link_with:
              type: string
              description: The second account's ID token, issued to the calling application.
            merge: { $ref: "#/components/schemas/Merge" }
        - type: object
          additionalProperties: false
          required: [provider, user_id]
          properties:
            provider: { $ref: "#/components/schemas/Provider" }
            user_id: { $ref: "#/components/schemas/LocalId" }
            connection_id: { type: string, pattern: "^con_[A-Za-z0-9]{16}$" }
            merge: { $ref: "#/components/schemas/Merge" }
    Merge:
      type: array
      description: >-
        The primary gains the secondary's top-level keys that it lacks. `app_metadata` needs
        `update:users`.
      items: { enum: [user_metadata, app_metadata] }

    Profile:
      type: object
      properties:
        email: { type: [string, "null"], format: email }
        email_verified: { type: boolean }
        phone_number: { type: [string, "null"], pattern: '^\+[0-9]{1,15}$' }
        phone_verified: { type: boolean }
        username: { type: [string, "null"], minLength: 1, maxLength: 128 }
        name: { type: [string, "null"], minLength: 1, maxLength: 300 }
        nickname: { type: [string, "null"], minLength: 1, maxLength: 300 }
        given_name: { type: [string, "null"], minLength: 1, maxLength: 150 }
        family_name: { type: [string, "null"], minLength: 1, maxLength: 150 }
        picture: { type: [string, "null"], format: uri }
        connection: { type: string, minLength: 1 }
    Attributes:
      allOf:
        - $ref: "#/components/schemas/Profile"
        - properties:
            blocked: { type: boolean }
            verify_email: { type: boolean, description: Accepted and ignored. }
    NewUser:
      unevaluatedProperties: false
      allOf:
        - $ref: "#/components/schemas/Attributes"
        - properties:
            provider: { $ref: "#/components/schemas/Provider" }
            user_id: { $ref: "#/components/schemas/LocalId" }
            user_metadata: { $ref: "#/components/schemas/Metadata" }
            app_metadata: { $ref: "#/components/schemas/Metadata" }
    Changes:
      unevaluatedProperties: false
      allOf:
        - $ref: "#/components/schemas/Attributes"
        - properties:
            client_id: { type: string, description: Accepted and ignored. }
            verify_phone_number: { type: boolean, description: Accepted and ignored. }
            user_metadata: { oneOf: [{ $ref: "#/components/schemas/Metadata" }, { type: "null" }] }
            app_metadata: { oneOf: [{ $ref: "#/components/schemas/Metadata" }, { type: "null" }] }

    Login:
      type: object
      additionalProperties: false
      not: { required: [id_token, profile] }
      properties:
        id_token: { type: string, description: The same identity's ID token. It is not spent. }
        profile:
          unevaluatedProperties: false
          allOf: [{ $ref: "#/components/schemas/Profile" }]
        suggest: { type: boolean, description: List the other users who share a verified email. }
    SignedIn:
      type: object
      additionalProperties: false
      required: [user_id, linked, created]
      properties:
        user_id: { $ref: "#/components/schemas/UserId" }
        linked: { type: boolean }
        created: { type: boolean }
        suggestions:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [provider, connection]
            properties:
              user_id: { $ref: "#/components/schemas/UserId", description: For a server only. }
              provider: { $ref: "#/components/schemas/Provider" }
              connection: { type: string }

    Identity:
      type: object
      additionalProperties: false
      required: [provider, user_id, connection, isSocial]
      properties:
        provider: { $ref: "#/components/schemas/Provider" }
        user_id: { type: string }
        connection: { type: string }
        isSocial: { type: boolean }
        profileData: { type: object }
        retired: { const: true }
    User:
      type: object
      description: The primary's profile attributes stand beside these. `fields` can leave out any.
      properties:
        user_id: { $ref: "#/components/schemas/UserId" }
        identities:
          type: array
          items: { $ref: "#/components/schemas/Identity" }
        created_at: { type: string, format: date-time }
        updated_at: { type: string, format: date-time }
        blocked: { type: boolean }
        user_metadata: { $ref: "#/components/schemas/Metadata" }
        app_metadata: { $ref: "#/components/schemas/Metadata" }
    WholeUser:
      allOf:
        - $ref: "#/components/schemas/User"
        - required: [user_id, identities, created_at, updated_at]

    HistoryEntry:
      type: object
      additionalProperties: false
      required: [id, type, time, primary_user_id, secondary_user_id, moved_user_ids, caller, client_id]
      properties:
        id: { type: string }
        type:
          enum: [identity.linked, identity.unlinked, identity.retired, identity.reinstated, tokens.revoked]
        time: { type: string, format: date-time }
        primary_user_id: { $ref: "#/components/schemas/UserId" }
        secondary_user_id: { $ref: "#/components/schemas/UserId" }
        moved_user_ids:
          type: array
          description: The identities that came or left with the secondary.
          items: { $ref: "#/components/schemas/UserId" }
        caller: { type: string }
        client_id: { type: [string, "null"] }

    Error:
      type: object
      additionalProperties: false
      required: [statusCode, error, message, hint]
      properties:
        statusCode: { type: integer }
        error: { type: string }
        message: { type: string }
        errorCode: { type: string }
        hint: { type: string, description: How to fix the call. }
