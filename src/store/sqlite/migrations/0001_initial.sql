-- Times are milliseconds since the Unix epoch. Secrets are stored as SHA-256 hashes.

CREATE TABLE root_token (
    only_row INTEGER PRIMARY KEY CHECK (only_row = 1),
    hash     BLOB NOT NULL
) STRICT;

CREATE TABLE orgs (
    id         TEXT PRIMARY KEY,
    name       TEXT NOT NULL,
    created_at INTEGER NOT NULL
) STRICT;

CREATE TABLE admin_tokens (
    id          TEXT PRIMARY KEY,
    hash        BLOB NOT NULL UNIQUE,
    user_id     TEXT NOT NULL,
    org_id      TEXT REFERENCES orgs (id),
    team_config INTEGER NOT NULL,
    created_at  INTEGER NOT NULL,
    revoked_at  INTEGER
) STRICT;

CREATE TABLE policies (
    id          TEXT PRIMARY KEY,
    name        TEXT NOT NULL,
    description TEXT,
    user_id     TEXT NOT NULL,
    org_id      TEXT REFERENCES orgs (id), -- null for a personal policy
    enabled     INTEGER NOT NULL,
    is_default  INTEGER NOT NULL,
    rules       TEXT NOT NULL, -- JSON, as the API returns it
    applied_by  TEXT, -- the user whose files last held it
    created_at  INTEGER NOT NULL,
    updated_at  INTEGER NOT NULL
) STRICT;

CREATE INDEX policies_by_user ON policies (user_id);
CREATE INDEX policies_by_org ON policies (org_id);
CREATE UNIQUE INDEX one_default_per_user ON policies (user_id) WHERE is_default AND org_id IS NULL;
CREATE UNIQUE INDEX one_default_per_org ON policies (org_id) WHERE is_default AND org_id IS NOT NULL;

CREATE TABLE keys (
    id           TEXT PRIMARY KEY,
    hash         BLOB NOT NULL,
    prefix       TEXT NOT NULL,
    name         TEXT NOT NULL,
    user_id      TEXT NOT NULL,
    org_id       TEXT REFERENCES orgs (id),
    policy_id    TEXT REFERENCES policies (id) ON DELETE SET NULL,
    bound_at     INTEGER,
    provider_url TEXT, -- for a provider's own key, the one upstream it may go to
    applied_by   TEXT,
    created_at   INTEGER NOT NULL,
    expires_at   INTEGER,
    revoked_at   INTEGER,
    upstream     TEXT, -- the name of the one upstream that it is pinned to
    requests_per_minute INTEGER,
    concurrency  INTEGER
) STRICT;

CREATE UNIQUE INDEX live_keys_by_hash ON keys (hash) WHERE revoked_at IS NULL;
CREATE INDEX keys_by_policy ON keys (policy_id);
CREATE INDEX keys_by_user ON keys (user_id);
CREATE INDEX keys_by_org ON keys (org_id);

-- Secrets that were revoked or replaced, which no file may bring back.
CREATE TABLE retired_secrets (
    hash   BLOB NOT NULL,
    key_id TEXT NOT NULL REFERENCES keys (id),
    PRIMARY KEY (hash, key_id)
) STRICT;

-- Answers to repeat for an Idempotency-Key.
CREATE TABLE replays (
    id         BLOB PRIMARY KEY, -- a hash of the user, the org and the header
    request    BLOB NOT NULL, -- a hash of the body
    response   TEXT NOT NULL,
    created_at INTEGER NOT NULL
) STRICT;

CREATE INDEX replays_by_age ON replays (created_at);

-- The record of changes. A row is shown to its owner and to its org.
CREATE TABLE changes (
    id          INTEGER PRIMARY KEY,
    created_at  INTEGER NOT NULL,
    user_id     TEXT NOT NULL,
    token_id    TEXT,
    source      TEXT NOT NULL,
    action      TEXT NOT NULL,
    object      TEXT NOT NULL,
    object_id   TEXT NOT NULL,
    object_name TEXT NOT NULL,
    fields      TEXT NOT NULL, -- JSON, as the API returns it
    owner_id    TEXT,
    org_id      TEXT
) STRICT;

CREATE INDEX changes_by_owner ON changes (owner_id);
CREATE INDEX changes_by_org ON changes (org_id);
CREATE INDEX changes_by_object ON changes (object_id);

-- Whose requests audit rows are, and under which policy. A subject outlives its
-- key and its policy, so it refers to neither.
CREATE TABLE audit_subjects (
    id          INTEGER PRIMARY KEY, -- a digest of the other columns
    user_id     TEXT NOT NULL,
    org_id      TEXT, -- the policy's
    key_id      TEXT,
    policy_id   TEXT NOT NULL,
    policy_name TEXT NOT NULL
) STRICT;

CREATE INDEX audit_subjects_by_key ON audit_subjects (key_id);
CREATE INDEX audit_subjects_by_policy ON audit_subjects (policy_id);

-- One row a request.
CREATE TABLE audit (
    id          INTEGER PRIMARY KEY, -- rises, and is at least created_at * 1024
    created_at  INTEGER NOT NULL,
    subject     INTEGER NOT NULL,
    tenant      INTEGER NOT NULL, -- a digest of the subject's org or, with none, its user
    policy      INTEGER NOT NULL, -- a digest of the subject's policy_id
    request_id  TEXT NOT NULL,
    -- JSON: one [guardrail, phase, verdict, pattern, redacted, latency_ms] a rule
    evaluations TEXT NOT NULL
) STRICT;

-- SQLite ends each of these with the row's id.
CREATE INDEX audit_by_subject ON audit (subject);
CREATE INDEX audit_by_tenant ON audit (tenant);
CREATE INDEX audit_by_policy ON audit (policy);
CREATE INDEX audit_by_request ON audit (request_id);

-- How many evaluations had each verdict, in rings of minutes, hours and days.
CREATE TABLE audit_counts (
    owner      INTEGER NOT NULL, -- a subject or a tenant
    step       INTEGER NOT NULL, -- in minutes
    slot       INTEGER NOT NULL,
    guardrail  TEXT NOT NULL,
    start      INTEGER NOT NULL, -- of the step that the slot now holds
    pass       INTEGER NOT NULL,
    flag       INTEGER NOT NULL,
    redact     INTEGER NOT NULL,
    "truncate" INTEGER NOT NULL,
    repair     INTEGER NOT NULL,
    deny       INTEGER NOT NULL,
    PRIMARY KEY (owner, step, slot, guardrail)
) STRICT, WITHOUT ROWID;

-- What has yet to be added to those: one row a batch of the log.
CREATE TABLE audit_fresh_counts (
    -- JSON: a list of [time, tenant, subject, key_id, guardrail, [pass, ..., deny]]
    counts TEXT NOT NULL
) STRICT;
