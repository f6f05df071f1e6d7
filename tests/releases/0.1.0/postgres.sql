SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public._sqlx_migrations (
    version bigint NOT NULL,
    description text NOT NULL,
    installed_on timestamp with time zone DEFAULT now() NOT NULL,
    success boolean NOT NULL,
    checksum bytea NOT NULL,
    execution_time bigint NOT NULL
);
CREATE TABLE public.admin_tokens (
    id text NOT NULL,
    rowid bigint NOT NULL,
    hash bytea NOT NULL,
    user_id text NOT NULL,
    org_id text,
    team_config boolean NOT NULL,
    created_at bigint NOT NULL,
    revoked_at bigint
);
ALTER TABLE public.admin_tokens ALTER COLUMN rowid ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.admin_tokens_rowid_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.audit (
    id bigint NOT NULL,
    created_at bigint NOT NULL,
    subject bigint NOT NULL,
    tenant bigint NOT NULL,
    policy bigint NOT NULL,
    request_id text NOT NULL,
    evaluations text NOT NULL
);
CREATE TABLE public.audit_counts (
    owner bigint NOT NULL,
    step bigint NOT NULL,
    slot bigint NOT NULL,
    guardrail text NOT NULL,
    start bigint NOT NULL,
    pass bigint NOT NULL,
    flag bigint NOT NULL,
    redact bigint NOT NULL,
    truncate bigint NOT NULL,
    repair bigint NOT NULL,
    deny bigint NOT NULL
);
CREATE TABLE public.audit_fresh_counts (
    counts text NOT NULL
);
CREATE TABLE public.audit_subjects (
    id bigint NOT NULL,
    user_id text NOT NULL,
    org_id text,
    key_id text,
    policy_id text NOT NULL,
    policy_name text NOT NULL
);
CREATE TABLE public.changes (
    id bigint NOT NULL,
    created_at bigint NOT NULL,
    user_id text NOT NULL,
    token_id text,
    source text NOT NULL,
    action text NOT NULL,
    object text NOT NULL,
    object_id text NOT NULL,
    object_name text NOT NULL,
    fields text NOT NULL,
    owner_id text,
    org_id text
);
ALTER TABLE public.changes ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.changes_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.keys (
    id text NOT NULL,
    rowid bigint NOT NULL,
    hash bytea NOT NULL,
    prefix text NOT NULL,
    name text NOT NULL,
    user_id text NOT NULL,
    org_id text,
    policy_id text,
    bound_at bigint,
    provider_url text,
    applied_by text,
    created_at bigint NOT NULL,
    expires_at bigint,
    revoked_at bigint,
    upstream text,
    requests_per_minute bigint,
    concurrency bigint
);
ALTER TABLE public.keys ALTER COLUMN rowid ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.keys_rowid_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.orgs (
    id text NOT NULL,
    rowid bigint NOT NULL,
    name text NOT NULL,
    created_at bigint NOT NULL
);
ALTER TABLE public.orgs ALTER COLUMN rowid ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.orgs_rowid_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.policies (
    id text NOT NULL,
    rowid bigint NOT NULL,
    name text NOT NULL,
    description text,
    user_id text NOT NULL,
    org_id text,
    enabled boolean NOT NULL,
    is_default boolean NOT NULL,
    rules text NOT NULL,
    applied_by text,
    created_at bigint NOT NULL,
    updated_at bigint NOT NULL
);
ALTER TABLE public.policies ALTER COLUMN rowid ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.policies_rowid_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.replays (
    id bytea NOT NULL,
    request bytea NOT NULL,
    response text NOT NULL,
    created_at bigint NOT NULL
);
CREATE TABLE public.retired_secrets (
    hash bytea NOT NULL,
    key_id text NOT NULL
);
CREATE TABLE public.root_token (
    only_row bigint NOT NULL,
    hash bytea NOT NULL,
    CONSTRAINT root_token_only_row_check CHECK ((only_row = 1))
);
CREATE TABLE public.shield_sessions (
    key_id text NOT NULL,
    id bytea NOT NULL,
    journal text NOT NULL,
    lapses_at timestamp with time zone DEFAULT (now() + '01:00:00'::interval) NOT NULL
);
INSERT INTO public._sqlx_migrations VALUES (1, 'initial', '2026-12-24 17:22:04.897821+00', true, '\xc0fc3344b061effb6e77eecad48940aa0707d961d325bf89e8cedab6cac8c9b295ed284227a61171c9546e24d3a67ba8', 44337858);
INSERT INTO public.admin_tokens OVERRIDING SYSTEM VALUE VALUES ('tok_066a7c585f90d7ed', 1, '\x7af59e2b2750dfb2c47c5452513d0874fff1facb08de23573d467f4611508d23', 'lead', 'org_f33ce3fcc5e0f47d', true, 1798132926937, NULL);
INSERT INTO public.admin_tokens OVERRIDING SYSTEM VALUE VALUES ('tok_37c9ef5c9483534f', 2, '\x22d6448727329c4c6e1d144a708bbbf3bd8ba76da6bd81168ec44bf4100ce29c', 'gone', 'org_f33ce3fcc5e0f47d', false, 1798132926964, 1798132927003);
INSERT INTO public.audit VALUES (1841288117069824, 1798132926826, -7440022065841226079, -91088838707713092, -519593530676181159, 'req_1a2a9130963162a6389c014e', '[["prompt_injection","input","deny","ignore_previous",0,0]]');
INSERT INTO public.audit VALUES (1841288117912576, 1798132927649, -9055074168929751290, -91088838707713092, -577039131383628294, 'req_1a2a9130c8ef0f0f922bb027', '[["pii_redactor","input","redact","email",1,0],["secrets","input","pass",null,0,4],["prompt_injection","input","pass",null,0,3],["max_length","input","pass",null,0,0],["pattern","output","pass",null,0,0],["profanity","output","pass",null,0,0],["json_repair","output","pass",null,0,0],["json_schema","output","pass",null,0,0]]');
INSERT INTO public.audit VALUES (1841288118408192, 1798132928133, -3861231835106963121, 1499301059236899729, 6207215538551197069, 'req_1a2a9130e84a33fdd2e34fd2', '[["pii_redactor","input","redact","email",1,0]]');
INSERT INTO public.audit VALUES (1841288119070720, 1798132928780, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a913110b9f8a2987c415c', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288119713792, 1798132929408, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a91313796d451373a074b', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288120270848, 1798132929952, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a913159b28d4ce3965fb5', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288120909824, 1798132930576, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a913180b62808ddfeef41', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288121483264, 1798132931136, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9131a3d4c14d1ffec257', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288121949184, 1798132931591, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9131c00d4000b51282ea', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288122610688, 1798132932237, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9131e8c8862b0e14c18d', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288123127808, 1798132932742, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a91320858875e46f72634', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288123825152, 1798132933423, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9132326846ed6af6e8ff', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288124355584, 1798132933941, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a913252e709d6312e3604', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288124898304, 1798132934471, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a913274553904fffb057b', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288125267968, 1798132934832, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a91328aa7f2c2c48d0a34', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288125794304, 1798132935346, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9132aaf98fc898158401', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288126299136, 1798132935839, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9132c9b34d74097e43bd', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288126763008, 1798132936292, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9132e621f3248986e61d', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288127244288, 1798132936762, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9133038f53157d8777e6', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288127840256, 1798132937344, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a913327c46fc1a1565b33', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288128233472, 1798132937728, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a91333f7df7fb1a19e043', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288128975872, 1798132938453, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a91336d4567e2bc8ce784', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288129522688, 1798132938987, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a91338e55352182236e41', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288130019328, 1798132939472, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9133acbc765b5b7d7377', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288130653184, 1798132940091, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9133d37ea4929c919e57', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288130966528, 1798132940397, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9133e6cda2b05e9ede2f', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288131624960, 1798132941040, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a91340e4b3284c91189d7', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288132237312, 1798132941638, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a91343459a576b4076222', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288132748288, 1798132942137, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a91345379aff52dc8c354', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288133138432, 1798132942518, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a91346b49839b9a5f1a82', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288133525504, 1798132942896, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a913482f8aed8547ef671', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288133970944, 1798132943331, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a91349dfbc07aec571d3c', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288134446080, 1798132943795, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9134bb2ab7b61d851770', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288134913024, 1798132944251, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9134d7770b47b24a418b', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288135420928, 1798132944747, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9134f67df162c4b9a2de', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288135923712, 1798132945238, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9135151c9837c783d648', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288136345600, 1798132945650, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a91352ebf6d7e16d41282', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288136835072, 1798132946128, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a91354c3db179bdaa2672', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288137510912, 1798132946788, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a913575f305ae9ca39252', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288137990144, 1798132947256, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a91359332da47d0109860', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288138381312, 1798132947638, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9135ab3e0c01bcb4bb86', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288138939392, 1798132948183, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9135cd3b0992ef9e99d2', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288139471872, 1798132948703, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9135edb8fcd1452640fa', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288140048384, 1798132949266, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9136111d83e50deb0582', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288140502016, 1798132949709, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a91362cc3e911c93e042d', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288141057024, 1798132950251, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a91364e8bb5cb6efd5946', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288141607936, 1798132950789, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a91367040b2898585ab84', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288142157824, 1798132951326, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a913691c38be0e9d693b9', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288142503936, 1798132951664, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9136a68d3a6944324fcf', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288142950400, 1798132952100, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9136c1f76aa4a9013c38', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288143459328, 1798132952597, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9136e0f41bc0607329bc', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288144048128, 1798132953172, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a913704cde00cb4430166', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288144733184, 1798132953841, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a91372f0502d60c7fe039', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288145198080, 1798132954295, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a91374b4067dd18742f1b', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288145743872, 1798132954828, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a91376c3ce73400d2f53f', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288146148352, 1798132955223, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9137853bbea2b5295943', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288146689024, 1798132955751, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9137a60b76fbc628c145', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288147192832, 1798132956243, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9137c506e9fe2e7c9812', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288147516416, 1798132956559, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9137d8c79a3615957095', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288148024320, 1798132957055, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9137f7d4b6f449f88df7', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288148332544, 1798132957356, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a91380a71d26facd1e69e', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288148730880, 1798132957745, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a9138230574bad098152c', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288149137408, 1798132958142, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a91383bd39e3706cc59de', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288149557248, 1798132958552, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a91385539f31e3d3d8bcd', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit VALUES (1841288149822464, 1798132958811, 8533696641167072107, -91088838707713092, 651916412426507672, 'req_1a2a913865ab1b2f5187c16e', '[["pii_redactor","input","flag","email",0,0]]');
INSERT INTO public.audit_counts VALUES (-9055074168929751290, 1, 9, 'json_repair', 1798132920000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-9055074168929751290, 1, 9, 'json_schema', 1798132920000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-9055074168929751290, 1, 9, 'max_length', 1798132920000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-9055074168929751290, 1, 9, 'pattern', 1798132920000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-9055074168929751290, 1, 9, 'pii_redactor', 1798132920000, 0, 0, 1, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-9055074168929751290, 1, 9, 'profanity', 1798132920000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-9055074168929751290, 1, 9, 'prompt_injection', 1798132920000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-9055074168929751290, 1, 9, 'secrets', 1798132920000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-7440022065841226079, 1, 9, 'prompt_injection', 1798132920000, 0, 0, 0, 0, 0, 1);
INSERT INTO public.audit_counts VALUES (-3861231835106963121, 1, 9, 'pii_redactor', 1798132920000, 0, 0, 1, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-91088838707713092, 1, 9, 'json_repair', 1798132920000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-91088838707713092, 1, 9, 'json_schema', 1798132920000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-91088838707713092, 1, 9, 'max_length', 1798132920000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-91088838707713092, 1, 9, 'pattern', 1798132920000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-91088838707713092, 1, 9, 'pii_redactor', 1798132920000, 0, 61, 1, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-91088838707713092, 1, 9, 'profanity', 1798132920000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-91088838707713092, 1, 9, 'prompt_injection', 1798132920000, 1, 0, 0, 0, 0, 1);
INSERT INTO public.audit_counts VALUES (-91088838707713092, 1, 9, 'secrets', 1798132920000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (1499301059236899729, 1, 9, 'pii_redactor', 1798132920000, 0, 0, 1, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (8533696641167072107, 1, 9, 'pii_redactor', 1798132920000, 0, 61, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-9055074168929751290, 60, 6, 'json_repair', 1798131600000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-9055074168929751290, 60, 6, 'json_schema', 1798131600000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-9055074168929751290, 60, 6, 'max_length', 1798131600000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-9055074168929751290, 60, 6, 'pattern', 1798131600000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-9055074168929751290, 60, 6, 'pii_redactor', 1798131600000, 0, 0, 1, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-9055074168929751290, 60, 6, 'profanity', 1798131600000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-9055074168929751290, 60, 6, 'prompt_injection', 1798131600000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-9055074168929751290, 60, 6, 'secrets', 1798131600000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-7440022065841226079, 60, 6, 'prompt_injection', 1798131600000, 0, 0, 0, 0, 0, 1);
INSERT INTO public.audit_counts VALUES (-3861231835106963121, 60, 6, 'pii_redactor', 1798131600000, 0, 0, 1, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-91088838707713092, 60, 6, 'json_repair', 1798131600000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-91088838707713092, 60, 6, 'json_schema', 1798131600000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-91088838707713092, 60, 6, 'max_length', 1798131600000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-91088838707713092, 60, 6, 'pattern', 1798131600000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-91088838707713092, 60, 6, 'pii_redactor', 1798131600000, 0, 61, 1, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-91088838707713092, 60, 6, 'profanity', 1798131600000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-91088838707713092, 60, 6, 'prompt_injection', 1798131600000, 1, 0, 0, 0, 0, 1);
INSERT INTO public.audit_counts VALUES (-91088838707713092, 60, 6, 'secrets', 1798131600000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (1499301059236899729, 60, 6, 'pii_redactor', 1798131600000, 0, 0, 1, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (8533696641167072107, 60, 6, 'pii_redactor', 1798131600000, 0, 61, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-9055074168929751290, 1440, 63, 'json_repair', 1798070400000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-9055074168929751290, 1440, 63, 'json_schema', 1798070400000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-9055074168929751290, 1440, 63, 'max_length', 1798070400000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-9055074168929751290, 1440, 63, 'pattern', 1798070400000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-9055074168929751290, 1440, 63, 'pii_redactor', 1798070400000, 0, 0, 1, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-9055074168929751290, 1440, 63, 'profanity', 1798070400000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-9055074168929751290, 1440, 63, 'prompt_injection', 1798070400000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-9055074168929751290, 1440, 63, 'secrets', 1798070400000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-7440022065841226079, 1440, 63, 'prompt_injection', 1798070400000, 0, 0, 0, 0, 0, 1);
INSERT INTO public.audit_counts VALUES (-3861231835106963121, 1440, 63, 'pii_redactor', 1798070400000, 0, 0, 1, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-91088838707713092, 1440, 63, 'json_repair', 1798070400000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-91088838707713092, 1440, 63, 'json_schema', 1798070400000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-91088838707713092, 1440, 63, 'max_length', 1798070400000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-91088838707713092, 1440, 63, 'pattern', 1798070400000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-91088838707713092, 1440, 63, 'pii_redactor', 1798070400000, 0, 61, 1, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-91088838707713092, 1440, 63, 'profanity', 1798070400000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (-91088838707713092, 1440, 63, 'prompt_injection', 1798070400000, 1, 0, 0, 0, 0, 1);
INSERT INTO public.audit_counts VALUES (-91088838707713092, 1440, 63, 'secrets', 1798070400000, 1, 0, 0, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (1499301059236899729, 1440, 63, 'pii_redactor', 1798070400000, 0, 0, 1, 0, 0, 0);
INSERT INTO public.audit_counts VALUES (8533696641167072107, 1440, 63, 'pii_redactor', 1798070400000, 0, 61, 0, 0, 0, 0);
INSERT INTO public.audit_fresh_counts VALUES ('[[1798132920000,-91088838707713092,8533696641167072107,"key_95a1c9d7f9019129","pii_redactor",[0,1,0,0,0,0]]]');
INSERT INTO public.audit_subjects VALUES (-7440022065841226079, 'root', NULL, NULL, 'b61a46ae-ca88-4c0a-8ac6-a269433c84c4', 'Deleted');
INSERT INTO public.audit_subjects VALUES (-9055074168929751290, 'root', NULL, 'key_dc38eba09de7f3cb', '274c5bed-6a75-49d0-bd1b-afa70960eb99', 'Größe');
INSERT INTO public.audit_subjects VALUES (-3861231835106963121, 'lead', 'org_f33ce3fcc5e0f47d', 'key_e474333b5b0006a3', '43862f70-4f40-4846-9a9b-0e26a5da046a', 'Team');
INSERT INTO public.audit_subjects VALUES (8533696641167072107, 'root', NULL, 'key_95a1c9d7f9019129', 'd2a56336-8fe0-45bd-a001-c78173cd4e10', 'Filed');
INSERT INTO public.changes OVERRIDING SYSTEM VALUE VALUES (1, 1798132925263, 'root', NULL, 'host', 'create', 'root_token', 'root', 'root', '[]', 'root', NULL);
INSERT INTO public.changes OVERRIDING SYSTEM VALUE VALUES (2, 1798132926285, 'root', NULL, 'api', 'create', 'policy', '274c5bed-6a75-49d0-bd1b-afa70960eb99', 'Größe', '[{"field":"name","from":null,"to":"Größe"},{"field":"description","from":null,"to":"Each guardrail"},{"field":"scope","from":null,"to":"personal"},{"field":"enabled","from":null,"to":true},{"field":"is_default","from":null,"to":true},{"field":"rules","from":null,"to":[{"guardrail_id":"pii_redactor","phase":"input","verdict":"redact","config":{"kinds":["email","phone"]},"enabled":true,"rule_order":0},{"guardrail_id":"secrets","phase":"input","verdict":"redact","config":{},"enabled":true,"rule_order":1},{"guardrail_id":"prompt_injection","phase":"input","verdict":"deny","config":{"sensitivity":"high","roles":["user"]},"enabled":true,"rule_order":2},{"guardrail_id":"max_length","phase":"input","verdict":"truncate","config":{"max_tokens":4096},"enabled":true,"rule_order":3},{"guardrail_id":"pattern","phase":"output","verdict":"deny","config":{"words":["Heron"],"label":"unreleased"},"enabled":true,"rule_order":4},{"guardrail_id":"profanity","phase":"output","verdict":"flag","config":{},"enabled":true,"rule_order":5},{"guardrail_id":"json_repair","phase":"output","verdict":"repair","config":{},"enabled":true,"rule_order":6},{"guardrail_id":"json_schema","phase":"output","verdict":"flag","config":{"schema":{"type":"object"}},"enabled":true,"rule_order":7},{"guardrail_id":"tool_policy","phase":"output","verdict":"deny","config":{},"enabled":false,"rule_order":8}]}]', 'root', NULL);
INSERT INTO public.changes OVERRIDING SYSTEM VALUE VALUES (3, 1798132926323, 'root', NULL, 'api', 'create', 'key', 'key_dc38eba09de7f3cb', 'bound', '[{"field":"name","from":null,"to":"bound"},{"field":"key_prefix","from":null,"to":"gk_LfjO5"},{"field":"expires_at","from":null,"to":"2999-01-01T00:00:00.000Z"},{"field":"upstream","from":null,"to":"default"},{"field":"limits","from":null,"to":{"requests_per_minute":60000,"concurrency":20}}]', 'root', NULL);
INSERT INTO public.changes OVERRIDING SYSTEM VALUE VALUES (4, 1798132926332, 'root', NULL, 'api', 'bind', 'key', 'key_dc38eba09de7f3cb', 'bound', '[{"field":"policy_id","from":null,"to":"274c5bed-6a75-49d0-bd1b-afa70960eb99"}]', 'root', NULL);
INSERT INTO public.changes OVERRIDING SYSTEM VALUE VALUES (5, 1798132926349, 'root', NULL, 'api', 'create', 'key', 'key_f09ffebdc6c8438e', 'unbound', '[{"field":"name","from":null,"to":"unbound"},{"field":"key_prefix","from":null,"to":"gk_9rOOU"}]', 'root', NULL);
INSERT INTO public.changes OVERRIDING SYSTEM VALUE VALUES (6, 1798132926364, 'root', NULL, 'api', 'create', 'key', 'key_2fba2239b2326212', 'revoked', '[{"field":"name","from":null,"to":"revoked"},{"field":"key_prefix","from":null,"to":"gk_ONDuw"}]', 'root', NULL);
INSERT INTO public.changes OVERRIDING SYSTEM VALUE VALUES (7, 1798132926371, 'root', NULL, 'api', 'revoke', 'key', 'key_2fba2239b2326212', 'revoked', '[]', 'root', NULL);
INSERT INTO public.changes OVERRIDING SYSTEM VALUE VALUES (8, 1798132926381, 'root', NULL, 'api', 'create', 'key', 'key_f1e090922277ee88', 'own', '[{"field":"name","from":null,"to":"own"},{"field":"key_prefix","from":null,"to":"sha256:3d194ccc"},{"field":"provider_url","from":null,"to":"http://127.0.0.1:40175/v1"}]', 'root', NULL);
INSERT INTO public.changes OVERRIDING SYSTEM VALUE VALUES (9, 1798132926705, 'root', NULL, 'apply', 'create', 'policy', 'd2a56336-8fe0-45bd-a001-c78173cd4e10', 'Filed', '[{"field":"name","from":null,"to":"Filed"},{"field":"scope","from":null,"to":"personal"},{"field":"enabled","from":null,"to":true},{"field":"is_default","from":null,"to":false},{"field":"applied_by","from":null,"to":"root"},{"field":"rules","from":null,"to":[{"guardrail_id":"pii_redactor","phase":"input","verdict":"flag","config":{},"enabled":true,"rule_order":0}]}]', 'root', NULL);
INSERT INTO public.changes OVERRIDING SYSTEM VALUE VALUES (10, 1798132926714, 'root', NULL, 'apply', 'create', 'key', 'key_95a1c9d7f9019129', 'filed', '[{"field":"name","from":null,"to":"filed"},{"field":"key_prefix","from":null,"to":"sha256:ba2437e9"},{"field":"applied_by","from":null,"to":"root"}]', 'root', NULL);
INSERT INTO public.changes OVERRIDING SYSTEM VALUE VALUES (11, 1798132926715, 'root', NULL, 'apply', 'bind', 'key', 'key_95a1c9d7f9019129', 'filed', '[{"field":"policy_id","from":null,"to":"d2a56336-8fe0-45bd-a001-c78173cd4e10"}]', 'root', NULL);
INSERT INTO public.changes OVERRIDING SYSTEM VALUE VALUES (12, 1798132926757, 'root', NULL, 'apply', 'update', 'key', 'key_95a1c9d7f9019129', 'filed', '[{"field":"key_prefix","from":"sha256:ba2437e9","to":"sha256:11272ccb"}]', 'root', NULL);
INSERT INTO public.changes OVERRIDING SYSTEM VALUE VALUES (13, 1798132926800, 'root', NULL, 'api', 'create', 'policy', 'b61a46ae-ca88-4c0a-8ac6-a269433c84c4', 'Deleted', '[{"field":"name","from":null,"to":"Deleted"},{"field":"scope","from":null,"to":"personal"},{"field":"enabled","from":null,"to":true},{"field":"is_default","from":null,"to":false},{"field":"rules","from":null,"to":[{"guardrail_id":"prompt_injection","phase":"input","verdict":"deny","config":{},"enabled":true,"rule_order":0}]}]', 'root', NULL);
INSERT INTO public.changes OVERRIDING SYSTEM VALUE VALUES (14, 1798132926834, 'root', NULL, 'api', 'delete', 'policy', 'b61a46ae-ca88-4c0a-8ac6-a269433c84c4', 'Deleted', '[{"field":"name","from":"Deleted","to":null},{"field":"scope","from":"personal","to":null},{"field":"enabled","from":true,"to":null},{"field":"is_default","from":false,"to":null},{"field":"rules","from":[{"guardrail_id":"prompt_injection","phase":"input","verdict":"deny","config":{},"enabled":true,"rule_order":0}],"to":null}]', 'root', NULL);
INSERT INTO public.changes OVERRIDING SYSTEM VALUE VALUES (15, 1798132926849, 'root', NULL, 'api', 'create', 'policy', 'a6b4d7be-3d1c-4ad8-b2c0-4b86b98432f8', 'Made once', '[{"field":"name","from":null,"to":"Made once"},{"field":"scope","from":null,"to":"personal"},{"field":"enabled","from":null,"to":false},{"field":"is_default","from":null,"to":false},{"field":"rules","from":null,"to":[]}]', 'root', NULL);
INSERT INTO public.changes OVERRIDING SYSTEM VALUE VALUES (16, 1798132926903, 'root', NULL, 'api', 'create', 'org', 'org_f33ce3fcc5e0f47d', 'Acme', '[]', 'root', NULL);
INSERT INTO public.changes OVERRIDING SYSTEM VALUE VALUES (17, 1798132926940, 'root', NULL, 'api', 'create', 'admin_token', 'tok_066a7c585f90d7ed', 'lead', '[{"field":"org_id","from":null,"to":"org_f33ce3fcc5e0f47d"},{"field":"permissions","from":null,"to":["team-config"]}]', 'root', NULL);
INSERT INTO public.changes OVERRIDING SYSTEM VALUE VALUES (18, 1798132926964, 'root', NULL, 'api', 'create', 'admin_token', 'tok_37c9ef5c9483534f', 'gone', '[{"field":"org_id","from":null,"to":"org_f33ce3fcc5e0f47d"},{"field":"permissions","from":null,"to":[]}]', 'root', NULL);
INSERT INTO public.changes OVERRIDING SYSTEM VALUE VALUES (19, 1798132927011, 'root', NULL, 'api', 'revoke', 'admin_token', 'tok_37c9ef5c9483534f', 'gone', '[]', 'root', NULL);
INSERT INTO public.changes OVERRIDING SYSTEM VALUE VALUES (20, 1798132927043, 'lead', 'tok_066a7c585f90d7ed', 'api', 'create', 'policy', '43862f70-4f40-4846-9a9b-0e26a5da046a', 'Team', '[{"field":"name","from":null,"to":"Team"},{"field":"scope","from":null,"to":"team"},{"field":"enabled","from":null,"to":true},{"field":"is_default","from":null,"to":false},{"field":"rules","from":null,"to":[{"guardrail_id":"pii_redactor","phase":"input","verdict":"redact","config":{"restore":true},"enabled":true,"rule_order":0}]}]', NULL, 'org_f33ce3fcc5e0f47d');
INSERT INTO public.changes OVERRIDING SYSTEM VALUE VALUES (21, 1798132927051, 'lead', 'tok_066a7c585f90d7ed', 'api', 'create', 'key', 'key_e474333b5b0006a3', 'team', '[{"field":"name","from":null,"to":"team"},{"field":"key_prefix","from":null,"to":"gk_jb5kS"}]', 'lead', 'org_f33ce3fcc5e0f47d');
INSERT INTO public.changes OVERRIDING SYSTEM VALUE VALUES (22, 1798132927052, 'lead', 'tok_066a7c585f90d7ed', 'api', 'bind', 'key', 'key_e474333b5b0006a3', 'team', '[{"field":"policy_id","from":null,"to":"43862f70-4f40-4846-9a9b-0e26a5da046a"}]', 'lead', 'org_f33ce3fcc5e0f47d');
INSERT INTO public.keys OVERRIDING SYSTEM VALUE VALUES ('key_dc38eba09de7f3cb', 1, '\xb69141efdd86ae2babaf697b2b3901e234f76dc5e6e5e5d7d30263abd770358d', 'gk_LfjO5', 'bound', 'root', NULL, '274c5bed-6a75-49d0-bd1b-afa70960eb99', 1798132926332, NULL, NULL, 1798132926320, 32472144000000, NULL, 'default', 60000, 20);
INSERT INTO public.keys OVERRIDING SYSTEM VALUE VALUES ('key_f09ffebdc6c8438e', 3, '\xe00c05f97f99483fe430e5d02cd0258919d8e209d5a5428f1480ca4984598cab', 'gk_9rOOU', 'unbound', 'root', NULL, NULL, NULL, NULL, NULL, 1798132926348, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.keys OVERRIDING SYSTEM VALUE VALUES ('key_2fba2239b2326212', 4, '\xbd07613232e068051e9ed4c0d012aa18cf9fe1bd60c5324def7f751e0c284ae7', 'gk_ONDuw', 'revoked', 'root', NULL, NULL, NULL, NULL, NULL, 1798132926363, NULL, 1798132926375, NULL, NULL, NULL);
INSERT INTO public.keys OVERRIDING SYSTEM VALUE VALUES ('key_f1e090922277ee88', 6, '\x3d194ccced8dab64c188a831c432de013c7a2c82adb718f51a4c19fea7b9146c', 'sha256:3d194ccc', 'own', 'root', NULL, NULL, NULL, 'http://127.0.0.1:40175/v1', NULL, 1798132926381, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.keys OVERRIDING SYSTEM VALUE VALUES ('key_95a1c9d7f9019129', 7, '\x11272ccbe89519f19b59d78a7b53278d76741f28aa514828c8a8164fdb710055', 'sha256:11272ccb', 'filed', 'root', NULL, 'd2a56336-8fe0-45bd-a001-c78173cd4e10', 1798132926717, NULL, 'root', 1798132926711, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.keys OVERRIDING SYSTEM VALUE VALUES ('key_e474333b5b0006a3', 10, '\x351e336b140134b0ed1748a4dea6496dcd0d0bb0a2d705684e306dda9c15e4d6', 'gk_jb5kS', 'team', 'lead', 'org_f33ce3fcc5e0f47d', '43862f70-4f40-4846-9a9b-0e26a5da046a', 1798132927053, NULL, NULL, 1798132927048, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.orgs OVERRIDING SYSTEM VALUE VALUES ('org_f33ce3fcc5e0f47d', 1, 'Acme', 1798132926875);
INSERT INTO public.policies OVERRIDING SYSTEM VALUE VALUES ('274c5bed-6a75-49d0-bd1b-afa70960eb99', 1, 'Größe', 'Each guardrail', 'root', NULL, true, true, '[{"guardrail_id":"pii_redactor","phase":"input","verdict":"redact","config":{"kinds":["email","phone"]},"enabled":true,"rule_order":0},{"guardrail_id":"secrets","phase":"input","verdict":"redact","config":{},"enabled":true,"rule_order":1},{"guardrail_id":"prompt_injection","phase":"input","verdict":"deny","config":{"sensitivity":"high","roles":["user"]},"enabled":true,"rule_order":2},{"guardrail_id":"max_length","phase":"input","verdict":"truncate","config":{"max_tokens":4096},"enabled":true,"rule_order":3},{"guardrail_id":"pattern","phase":"output","verdict":"deny","config":{"words":["Heron"],"label":"unreleased"},"enabled":true,"rule_order":4},{"guardrail_id":"profanity","phase":"output","verdict":"flag","config":{},"enabled":true,"rule_order":5},{"guardrail_id":"json_repair","phase":"output","verdict":"repair","config":{},"enabled":true,"rule_order":6},{"guardrail_id":"json_schema","phase":"output","verdict":"flag","config":{"schema":{"type":"object"}},"enabled":true,"rule_order":7},{"guardrail_id":"tool_policy","phase":"output","verdict":"deny","config":{},"enabled":false,"rule_order":8}]', NULL, 1798132926285, 1798132926285);
INSERT INTO public.policies OVERRIDING SYSTEM VALUE VALUES ('d2a56336-8fe0-45bd-a001-c78173cd4e10', 2, 'Filed', NULL, 'root', NULL, true, false, '[{"guardrail_id":"pii_redactor","phase":"input","verdict":"flag","config":{},"enabled":true,"rule_order":0}]', 'root', 1798132926705, 1798132926705);
INSERT INTO public.policies OVERRIDING SYSTEM VALUE VALUES ('a6b4d7be-3d1c-4ad8-b2c0-4b86b98432f8', 5, 'Made once', NULL, 'root', NULL, false, false, '[]', NULL, 1798132926849, 1798132926849);
INSERT INTO public.policies OVERRIDING SYSTEM VALUE VALUES ('43862f70-4f40-4846-9a9b-0e26a5da046a', 6, 'Team', NULL, 'lead', 'org_f33ce3fcc5e0f47d', true, false, '[{"guardrail_id":"pii_redactor","phase":"input","verdict":"redact","config":{"restore":true},"enabled":true,"rule_order":0}]', NULL, 1798132927043, 1798132927043);
INSERT INTO public.replays VALUES ('\x7ab572e718c39c99886531c18b319b855645f592998456e58d0ff1444a7190b3', '\x4f0640cdc5bce2895cd068f26b24f7d2f82bd7f1b4bc4965bd2d73ae79b218f4', '{"id":"a6b4d7be-3d1c-4ad8-b2c0-4b86b98432f8","name":"Made once","description":null,"scope":"personal","user_id":"root","org_id":null,"enabled":false,"is_default":false,"rules":[],"created_at":"2026-12-24T17:22:06.849Z","updated_at":"2026-12-24T17:22:06.849Z"}', 1798132926850);
INSERT INTO public.retired_secrets VALUES ('\xbd07613232e068051e9ed4c0d012aa18cf9fe1bd60c5324def7f751e0c284ae7', 'key_2fba2239b2326212');
INSERT INTO public.retired_secrets VALUES ('\xba2437e920a12c04dc04699dc047a9f1cafe16b8a8314fdd86bf61ea20a5a237', 'key_95a1c9d7f9019129');
INSERT INTO public.root_token VALUES (1, '\xaedb0ce3faf207eb222421e4f63108f6841f40913e8b15da1f2f09f526a69d35');
SELECT pg_catalog.setval('public.admin_tokens_rowid_seq', 3, true);
SELECT pg_catalog.setval('public.changes_id_seq', 22, true);
SELECT pg_catalog.setval('public.keys_rowid_seq', 11, true);
SELECT pg_catalog.setval('public.orgs_rowid_seq', 1, true);
SELECT pg_catalog.setval('public.policies_rowid_seq', 6, true);
ALTER TABLE ONLY public._sqlx_migrations
    ADD CONSTRAINT _sqlx_migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY public.admin_tokens
    ADD CONSTRAINT admin_tokens_hash_key UNIQUE (hash);
ALTER TABLE ONLY public.admin_tokens
    ADD CONSTRAINT admin_tokens_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.audit_counts
    ADD CONSTRAINT audit_counts_pkey PRIMARY KEY (owner, step, slot, guardrail);
ALTER TABLE ONLY public.audit
    ADD CONSTRAINT audit_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.audit_subjects
    ADD CONSTRAINT audit_subjects_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.changes
    ADD CONSTRAINT changes_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.keys
    ADD CONSTRAINT keys_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.orgs
    ADD CONSTRAINT orgs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.policies
    ADD CONSTRAINT policies_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.replays
    ADD CONSTRAINT replays_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.retired_secrets
    ADD CONSTRAINT retired_secrets_pkey PRIMARY KEY (hash, key_id);
ALTER TABLE ONLY public.root_token
    ADD CONSTRAINT root_token_pkey PRIMARY KEY (only_row);
ALTER TABLE ONLY public.shield_sessions
    ADD CONSTRAINT shield_sessions_pkey PRIMARY KEY (key_id, id);
CREATE INDEX audit_by_policy ON public.audit USING btree (policy, ((id + 0)));
CREATE INDEX audit_by_request ON public.audit USING btree (request_id);
CREATE INDEX audit_by_subject ON public.audit USING btree (subject, ((id + 0)));
CREATE INDEX audit_by_tenant ON public.audit USING btree (tenant, ((id + 0)));
CREATE INDEX audit_subjects_by_key ON public.audit_subjects USING btree (key_id);
CREATE INDEX audit_subjects_by_policy ON public.audit_subjects USING btree (policy_id);
CREATE INDEX changes_by_object ON public.changes USING btree (object_id, id);
CREATE INDEX changes_by_org ON public.changes USING btree (org_id, id);
CREATE INDEX changes_by_owner ON public.changes USING btree (owner_id, id);
CREATE INDEX keys_by_org ON public.keys USING btree (org_id);
CREATE INDEX keys_by_policy ON public.keys USING btree (policy_id);
CREATE INDEX keys_by_user ON public.keys USING btree (user_id);
CREATE UNIQUE INDEX live_keys_by_hash ON public.keys USING btree (hash) WHERE (revoked_at IS NULL);
CREATE UNIQUE INDEX one_default_per_org ON public.policies USING btree (org_id) WHERE (is_default AND (org_id IS NOT NULL));
CREATE UNIQUE INDEX one_default_per_user ON public.policies USING btree (user_id) WHERE (is_default AND (org_id IS NULL));
CREATE INDEX policies_by_org ON public.policies USING btree (org_id);
CREATE INDEX policies_by_user ON public.policies USING btree (user_id);
CREATE INDEX replays_by_age ON public.replays USING btree (created_at);
ALTER TABLE ONLY public.admin_tokens
    ADD CONSTRAINT admin_tokens_org_id_fkey FOREIGN KEY (org_id) REFERENCES public.orgs(id);
ALTER TABLE ONLY public.keys
    ADD CONSTRAINT keys_org_id_fkey FOREIGN KEY (org_id) REFERENCES public.orgs(id);
ALTER TABLE ONLY public.keys
    ADD CONSTRAINT keys_policy_id_fkey FOREIGN KEY (policy_id) REFERENCES public.policies(id) ON DELETE SET NULL;
ALTER TABLE ONLY public.policies
    ADD CONSTRAINT policies_org_id_fkey FOREIGN KEY (org_id) REFERENCES public.orgs(id);
ALTER TABLE ONLY public.retired_secrets
    ADD CONSTRAINT retired_secrets_key_id_fkey FOREIGN KEY (key_id) REFERENCES public.keys(id);
