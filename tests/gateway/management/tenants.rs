//! One tenant never sees or changes another's objects.

use std::collections::BTreeSet;

use super::column;
use crate::harness::*;

/// The columns are the callers of [`Cast::callers`]. `{own}` is a personal
/// policy of Ana's and `{team}` one of Acme's; `{key}` is a key that Ana made in
/// Acme, and `{lone}` one that she made with no org.
const MATRIX: &str = "
    POST   guardrail-policies                 personal  201 201 201 201 201 201 201
    POST   guardrail-policies                 team      403 201 403 403 201 201 403
    GET    guardrail-policies                 -         200 200 200 200 200 200 200
    GET    guardrail-policies/presets         -         200 200 200 200 200 200 200
    GET    guardrail-policies/{own}           -         404 200 200 404 404 404 404
    GET    guardrail-policies/{team}          -         404 200 404 200 200 404 404
    PATCH  guardrail-policies/{own}           named     404 200 200 404 404 404 404
    PATCH  guardrail-policies/{team}          named     404 200 404 403 200 404 404
    PATCH  guardrail-policies/{team}          broken    404 400 404 403 400 404 404
    DELETE guardrail-policies/{own}           -         404 200 200 404 404 404 404
    DELETE guardrail-policies/{team}          -         404 200 404 403 200 404 404
    POST   guardrail-policies/{own}/test      prompt    404 200 200 404 404 404 404
    POST   guardrail-policies/{team}/test     prompt    404 200 404 200 200 404 404
    POST   guardrail-policies/test            prompt    200 200 200 200 200 200 200
    GET    guardrail-policies/{own}/file      -         404 200 200 404 404 404 404
    GET    guardrail-policies/{team}/file     -         404 200 404 200 200 404 404
    GET    guardrails                         -         200 200 200 200 200 200 200
    GET    me                                 -         200 200 200 200 200 200 200
    GET    guardrail-executions/summary       -         200 200 200 200 200 200 200
    GET    guardrail-policies/{own}/bindings  -         404 200 200 404 404 404 404
    GET    guardrail-policies/{team}/bindings -         404 200 404 200 200 404 404
    POST   keys                               named     201 201 201 201 201 201 201
    POST   keys                               to-own    404 201 201 404 404 404 404
    POST   keys                               to-team   404 201 404 201 201 404 404
    GET    keys                               -         200 200 200 200 200 200 200
    PATCH  keys/{key}                         limits    404 200 200 403 200 404 404
    PATCH  keys/{lone}                        limits    404 200 200 404 404 404 404
    DELETE keys/{key}                         -         404 200 200 403 200 404 404
    DELETE keys/{lone}                        -         404 200 200 404 404 404 404
    GET    keys/{key}/guardrails              -         404 200 200 200 200 404 404
    GET    keys/{lone}/guardrails             -         404 200 200 404 404 404 404
    PUT    keys/{key}/guardrails              to-none   404 200 200 403 200 404 404
    PUT    keys/{key}/guardrails              to-own    404 200 200 404 404 404 404
    PUT    keys/{key}/guardrails              to-team   404 200 404 403 200 404 404
    PUT    keys/{lone}/guardrails             to-team   404 400 404 404 404 404 404
    GET    guardrail-executions               -         200 200 200 200 200 200 200
    GET    changes                            -         200 200 200 200 200 200 200
    POST   apply                              team      403 200 403 403 200 200 403
    POST   apply                              unbinding 400 200 400 403 200 400 400
    POST   orgs                               named     201 403 403 403 403 403 403
    GET    orgs                               -         200 403 403 403 403 403 403
    POST   admin-tokens                       user      201 403 403 403 403 403 403
    GET    admin-tokens                       -         200 403 403 403 403 403 403
    DELETE admin-tokens/{token}               -         200 403 403 403 403 403 403";

struct Cast {
    gateway: Gateway,
    acme: String,
    /// Root; Ana of Acme with `team-config`; Ana with no org; Bob of Acme; Cleo of
    /// Acme with `team-config`; Dan of another org, and Eve of none, who have it too.
    callers: [String; 7],
}

impl Cast {
    async fn new() -> Self {
        let gateway = Gateway::unbound("").await;
        let (acme, other, config) = (gateway.org().await, gateway.org().await, &["team-config"]);
        let callers = [
            TOKEN.to_owned(),
            gateway.token("ana", Some(&acme), config).await,
            gateway.token("ana", None, &[]).await,
            gateway.token("bob", Some(&acme), &[]).await,
            gateway.token("cleo", Some(&acme), config).await,
            gateway.token("dan", Some(&other), config).await,
            gateway.token("eve", None, config).await,
        ];
        Self { gateway, acme, callers }
    }

    /// New objects for the matrix's names to stand for.
    async fn objects(&self, round: usize) -> [(&'static str, String); 6] {
        let Self { gateway, callers: [root, ana, ana_alone, ..], .. } = self;
        let name = format!("round {round}");
        let policy =
            |scope| json!({"name": name, "scope": scope, "rules": [rule("profanity input flag")]});
        let own = gateway.make(ana, "guardrail-policies", policy("personal")).await;
        let team = gateway.make(ana, "guardrail-policies", policy("team")).await;
        let key = gateway.make(ana, "keys", json!({"name": name, "policy_id": team})).await;
        let lone = gateway.make(ana_alone, "keys", json!({"name": "lone", "policy_id": own})).await;
        let token = gateway.make(root, "admin-tokens", json!({"user_id": "zed"})).await;
        [
            ("{own}", own),
            ("{team}", team),
            ("{key}", key),
            ("{lone}", lone),
            ("{token}", token),
            ("{name}", name),
        ]
    }

    async fn state(&self) -> [Value; 3] {
        let Self { gateway, callers: [root, ana, ..], .. } = self;
        [
            gateway.get(ana, "guardrail-policies").await,
            gateway.get(ana, "keys").await,
            gateway.get(root, "admin-tokens").await,
        ]
    }
}

fn rows() -> impl Iterator<Item = (String, String, Vec<u16>)> {
    MATRIX.trim().lines().map(|row| {
        let cells: Vec<&str> = row.split_whitespace().collect();
        let body = match (cells[1], cells[2]) {
            ("apply", "team") => json!({"policies": [{"name": "{name}", "scope": "team"}]}),
            (_, "unbinding") => json!({"keys": [{"name": "{name}", "policy": null}]}),
            (_, scope @ ("personal" | "team")) => json!({"name": "N", "scope": scope}),
            (_, "to-own") => json!({"name": "N", "policy_id": "{own}"}),
            (_, "to-team") => json!({"name": "N", "policy_id": "{team}"}),
            (_, "to-none") => json!({"policy_id": null}),
            (_, "limits") => json!({"limits": {"concurrency": 9}}),
            (_, "broken") => json!({"name": 1}),
            (_, "prompt") => json!({"prompt": "Hi", "rules": []}),
            _ => json!({"name": "N", "user_id": "zed"}),
        };
        let statuses = cells[3..].iter().map(|status| status.parse().unwrap()).collect();
        (cells[..2].join(" "), body.to_string(), statuses)
    })
}

#[tokio::test]
async fn the_matrix_has_every_route() {
    let gateway = Gateway::unbound("").await;
    let description =
        Answer::to(gateway.on_admin_port("GET /openapi.json")).await.expect(200).json();
    let mut described = BTreeSet::new();
    for (path, item) in description["paths"].as_object().unwrap() {
        // Shield and inspect are on the other port.
        let Some(path) = path.strip_prefix("/api/v1/") else { continue };
        let methods = item.as_object().unwrap().keys();
        described.extend(methods.map(|method| format!("{} {path}", method.to_uppercase())));
    }
    let names = ["{own}", "{team}", "{key}", "{lone}", "{token}"];
    let general = |line: String| names.iter().fold(line, |line, name| line.replace(name, "{id}"));
    assert_eq!(rows().map(|(line, ..)| general(line)).collect::<BTreeSet<_>>(), described);
}

#[tokio::test]
async fn every_route_answers_every_credential_as_it_should() {
    let cast = Cast::new().await;
    let gateway = &cast.gateway;
    let revoked = gateway.admin("POST admin-tokens", json!({"user_id": "ana"})).await;
    gateway.admin(&format!("DELETE admin-tokens/{}", revoked.text("id")), "").await.expect(200);
    let dead_key = gateway.admin("POST keys", json!({"name": "dead"})).await;
    gateway.admin(&format!("DELETE keys/{}", dead_key.text("id")), "").await.expect(200);
    let outsiders = [
        (String::new(), 401),
        ("ga_unknown".to_owned(), 401),
        (revoked.text("token"), 401),
        (dead_key.text("key"), 401),
        (gateway.key.clone(), 403),
    ];

    let (mut round, mut objects) = (0, cast.objects(0).await);
    for (line, body, statuses) in rows() {
        let mut trials: Vec<_> = cast.callers.iter().cloned().zip(statuses).collect();
        trials.extend(outsiders.clone());
        // Refusals first, so that one look afterwards shows that none changed a thing.
        trials.sort_by_key(|(_, status)| *status < 400);
        let mut before = Some(cast.state().await);
        for (token, status) in trials {
            if let Some(before) = before.take_if(|_| status < 400) {
                assert_eq!(cast.state().await, before, "after the refusals of {line}");
            }
            let fill = |text: &str| {
                objects.iter().fold(text.to_owned(), |text, (name, id)| text.replace(name, id))
            };
            let answer = gateway.admin_as(&token, &fill(&line), fill(&body)).await;
            let caller = cast.callers.iter().position(|caller| *caller == token);
            assert_eq!(answer.status, status, "{line} {body} by {caller:?}: {}", answer.body);
            let is_roots = line.contains(" orgs") || line.contains(" admin-tokens");
            match status {
                401 => drop(answer.error(401, "invalid_api_key")),
                403 if caller.is_none() || is_roots => drop(answer.error(403, "missing_scope")),
                403 => drop(answer.error(403, "permission_denied")),
                404 => assert!(answer.error(404, "not_found").starts_with("No such")),
                200 if !line.starts_with("GET") => {
                    round += 1;
                    objects = cast.objects(round).await;
                }
                _ => {}
            }
        }
    }
}

#[tokio::test]
async fn lists_and_logs_hold_only_what_the_caller_may_see() {
    let cast = Cast::new().await;
    let Cast { gateway, callers: [_, ana, _, bob, ..], .. } = &cast;
    let [own, team, key, lone, ..] = cast.objects(0).await.map(|(_, id)| id);
    let own_test = gateway.rehearse(ana, &own).await;
    let team_test = gateway.rehearse(bob, &team).await;
    let made = gateway.admin_as(ana, "POST keys", json!({"name": "N", "policy_id": own})).await;
    let private = gateway.anonymous(Api::Chat.line()).bearer_auth(made.text("key")).body("{}");
    let private = Answer::to(private).await.id().to_owned();
    gateway.await_row(ana, &private).await;

    // Who sees each thing, by their place among the callers.
    let (anas, acmes, either): (&[usize], &[usize], &[usize]) =
        (&[1, 2], &[1, 3, 4], &[1, 2, 3, 4]);
    let log = |query: &str| format!("guardrail-executions?{query}");
    for (route, id, seers) in [
        ("guardrail-policies".to_owned(), &own, anas),
        ("guardrail-policies".to_owned(), &team, acmes),
        ("keys".to_owned(), &key, either),
        ("keys".to_owned(), &lone, anas),
        (log(""), &own_test, anas),
        (log(""), &team_test, acmes),
        (log(&format!("policy_id={own}")), &own_test, anas),
        (log(&format!("policy_id={team}&cursor=0")), &team_test, acmes),
        (log(&format!("key_id={}", made.text("id"))), &private, anas),
        (log(&format!("request_id={private}")), &private, anas),
        (log("verdict=pass&guardrail_id=profanity"), &team_test, acmes),
        ("guardrail-executions/summary".to_owned(), &made.text("id"), anas),
        (
            format!("guardrail-executions/summary?key_id={}", made.text("id")),
            &made.text("id"),
            anas,
        ),
        (format!("changes?object_id={own}"), &own, anas),
        (format!("changes?object_id={team}"), &team, acmes),
        (format!("changes?object_id={key}"), &key, either),
        ("changes".to_owned(), &lone, anas),
        ("changes".to_owned(), &cast.acme, &[0]),
    ] {
        for (caller, token) in cast.callers.iter().enumerate() {
            let is_seen = gateway.get(token, &route).await.to_string().contains(id);
            assert_eq!(is_seen, seers.contains(&caller), "{route} by {caller}");
        }
    }
    let rows = gateway.get(ana, &log("")).await;
    assert_eq!(column(&rows["executions"], "user_id"), ["ana", "bob", "ana"]);
}

#[tokio::test]
async fn a_policy_binds_only_within_its_scope_and_each_scope_has_one_default() {
    let cast = Cast::new().await;
    let Cast { gateway, callers: [_, ana, _, _, cleo, dan, _], .. } = &cast;
    let [_, _, key, ..] = cast.objects(0).await.map(|(_, id)| id);
    let default = |scope| json!({"name": "N", "is_default": true, "scope": scope});
    let cleos = gateway.make(cleo, "guardrail-policies", default("personal")).await;
    let bind = format!("PUT keys/{key}/guardrails");
    let refusal = gateway.admin_as(cleo, &bind, json!({"policy_id": cleos})).await;
    refusal.error(400, "guardrail_policy_not_bindable");

    for (token, scope, status) in
        [(ana, "personal", 201), (ana, "team", 201), (cleo, "team", 409), (dan, "team", 201)]
    {
        let made = gateway.admin_as(token, "POST guardrail-policies", default(scope)).await;
        assert_eq!(
            made.expect(status).json()["org_id"].is_string(),
            scope == "team" && status == 201
        );
    }
}

#[tokio::test]
async fn an_admin_token_is_shown_once_outlives_a_restart_and_can_be_revoked() {
    let mut gateway = Gateway::unbound("").await;
    let org = gateway.org().await;
    assert_eq!(column(&gateway.get(TOKEN, "orgs").await["orgs"], "id"), [&*org]);
    let grant = json!({"user_id": "ana", "org_id": org, "permissions": ["team-config"]});
    let mut made = gateway.admin("POST admin-tokens", grant).await.expect(201).json();
    let token = made.as_object_mut().unwrap().remove("token").unwrap();
    let (token, id) = (token.as_str().unwrap(), made["id"].as_str().unwrap());
    let expected = json!({
        "id": id, "user_id": "ana", "org_id": org, "permissions": ["team-config"],
        "created_at": made["created_at"], "revoked_at": null,
    });
    assert_eq!(gateway.get(TOKEN, "admin-tokens").await, json!({"tokens": [expected]}));
    for (body, status, code) in [
        (json!({"user_id": "root"}), 400, "invalid_request"),
        (json!({"user_id": ""}), 400, "invalid_request"),
        (json!({"user_id": "bob", "permissions": ["all"]}), 400, "invalid_request"),
        (json!({"user_id": "bob", "org_id": "org_none"}), 404, "not_found"),
    ] {
        gateway.admin("POST admin-tokens", body).await.error(status, code);
    }

    gateway.kill_and_restart().await;
    gateway.get(token, "keys").await;
    for secret in [token, TOKEN] {
        let request = gateway.anonymous("GET /v1/models").bearer_auth(secret);
        Answer::to(request).await.error(403, "missing_scope");
    }
    for _ in 0..2 {
        let answer = gateway.admin(&format!("DELETE admin-tokens/{id}"), "").await.json();
        assert_eq!(answer, json!({"id": id, "revoked": true}));
        gateway.admin_as(token, "GET keys", "").await.error(401, "invalid_api_key");
        gateway.kill_and_restart().await;
    }
    gateway.assert_keeps_nothing_of(token).await;
}
