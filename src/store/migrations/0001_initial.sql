-- Times are milliseconds since the Unix epoch. Secrets are stored as SHA-256 hashes.

CREATE TABLE root_token (
    only_row INTEGER PRIMARY KEY CHECK (only_row = 1),
    hash     BLOB NOT NULL
) STRICT;

CREATE TABLE policies (
    id          TEXT PRIMARY KEY,
    name        TEXT NOT NULL,
    description TEXT,
    user_id     TEXT NOT NULL,
    org_id      TEXT,
    enabled     INTEGER NOT NULL,
    is_default  INTEGER NOT NULL,
    rules       TEXT NOT NULL, -- JSON, as the API returns it
    created_at  INTEGER NOT NULL,
    updated_at  INTEGER NOT NULL
) STRICT;

CREATE UNIQUE INDEX one_default_per_user ON policies (user_id) WHERE is_default AND org_id IS NULL;

CREATE TABLE keys (
    id         TEXT PRIMARY KEY,
    hash       BLOB NOT NULL UNIQUE,
    prefix     TEXT NOT NULL,
    name       TEXT NOT NULL,
    user_id    TEXT NOT NULL,
    org_id     TEXT,
    policy_id  TEXT REFERENCES policies (id) ON DELETE SET NULL,
    bound_at   INTEGER,
    created_at INTEGER NOT NULL,
    revoked_at INTEGER
) STRICT;

CREATE INDEX keys_by_policy ON keys (policy_id);

-- One row a request. It outlives its key and its policy, so it refers to neither.
CREATE TABLE audit (
    id          INTEGER PRIMARY KEY,
    created_at  INTEGER NOT NULL,
    request_id  TEXT NOT NULL,
    user_id     TEXT NOT NULL,
    org_id      TEXT,
    key_id      TEXT,
    policy_id   TEXT NOT NULL,
    policy_name TEXT NOT NULL,
    -- JSON: one [guardrail, phase, verdict, pattern, redacted, latency_ms] a rule
    evaluations TEXT NOT NULL
) STRICT;
