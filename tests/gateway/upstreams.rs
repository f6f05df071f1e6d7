//! Several upstreams: which one a request goes to, and what follows when it fails.

use crate::harness::*;

fn entry(name: &str, port: u16, more: &str) -> String {
    format!("[[upstreams]]\nname = '{name}'\nurl = 'http://127.0.0.1:{port}/v1'\n{more}\n")
}

/// Upstreams named a, b and so on, with these settings, and a gateway in front.
async fn several<const N: usize>(settings: [&str; N], rules: &[&str]) -> (Gateway, [Upstream; N]) {
    let (mut file, mut upstreams) = (String::new(), Vec::new());
    for (name, more) in ["a", "b", "c", "d"].into_iter().zip(settings) {
        let upstream = upstreams.push_mut(Upstream::start(None).await);
        upstream.plays(Script::json(json!({"from": name})));
        file += &entry(name, upstream.port, more);
    }
    let gateway = match rules {
        [] => Gateway::unbound(&file).await,
        _ => Gateway::configured(&file, rules).await,
    };
    (gateway, upstreams.try_into().ok().unwrap())
}

async fn ask(gateway: &Gateway, model: &str) -> Answer {
    gateway.post(Api::Chat, json!({"messages": [], "model": model})).await
}

fn failure(status: u16) -> Script {
    Script::status(status, "application/json").send(r#"{"error":{"message":"No."}}"#)
}

const GUARDED_OR_NOT: [&[&str]; 2] = [&["pii_redactor input redact"], &[]];

#[tokio::test]
async fn the_model_or_the_keys_pin_chooses_the_upstream() {
    for rules in GUARDED_OR_NOT {
        let settings = ["models = ['gpt-*', 'o3']", "", "models = ['llama/3']", "models = []"];
        let (gateway, [_, b, c, _]) = several(settings, rules).await;
        for (model, name) in [("gpt-5", "a"), ("o3", "a"), ("o3-mini", "b"), ("llama/3", "c")] {
            assert_eq!(ask(&gateway, model).await.text("from"), name);
        }
        for (line, name) in [("GET /v1/models", "b"), ("GET /v1/models/llama%2F3", "c")] {
            assert_eq!(Answer::to(gateway.request(line)).await.text("from"), name);
        }
        let calls = b.calls();
        c.plays(failure(500));
        ask(&gateway, "llama/3").await.expect(500);
        assert_eq!(b.calls(), calls, "the prompt went to an upstream that was not chosen for it");

        assert!(gateway.run("key set test --upstream d").await.out().contains("pinned to d"));
        assert_eq!(ask(&gateway, "gpt-5").await.text("from"), "d");
        assert!(gateway.run("key set test --upstream e").await.failure().contains("a, b, c, d"));
        gateway.admin("PATCH keys/KEY", json!({"upstream": null})).await.expect(200);
        assert_eq!(ask(&gateway, "gpt-5").await.text("from"), "a");
    }
}

#[tokio::test]
async fn a_model_is_read_from_a_form_and_a_hidden_one_goes_nowhere() {
    let (gateway, [a, b]) = several(["models = ['ear']\nrename.ear = 'whisper'", ""], &[]).await;
    let send =
        |body: String| Answer::to(gateway.request("POST /v1/audio/transcriptions").body(body));
    let part = |names: &str, value: &str| {
        format!("--x\r\nContent-Disposition: form-data; {names}\r\n\r\n{value}\r\n")
    };
    let file = part(r#"name="file"; filename="model""#, "name=\"model\"\r\n\r\nother");
    let model = |name| part(r#"name="model""#, name);
    send(format!("{file}{}--x--\r\n", model("ear"))).await.expect(200);
    assert_eq!(a.last().body, format!("{file}{}--x--\r\n", model("whisper")));
    let twice = format!("{}{}--x--", model("ear"), model("other"));
    for body in [&twice, r#"{"model":"ear","model":"ear"}"#, r#"{"model":["ear"]}"#, "\x1f"] {
        assert!(send(body.to_owned()).await.error(400, "invalid_request").contains("pin the key"));
    }
    assert_eq!(b.calls(), 0);
    assert_eq!(send(format!("{file}--x--")).await.text("from"), "b");
}

#[tokio::test]
async fn a_request_about_stored_things_stays_with_the_first_upstream() {
    let (gateway, [a, b]) = several(["", ""], &[]).await;
    a.plays(failure(500));
    assert_eq!(Answer::to(gateway.request("GET /v1/models")).await.text("from"), "b");
    Answer::to(gateway.request("GET /v1/files/1")).await.expect(500);
    Answer::to(gateway.request("POST /v1/batches").body("{}")).await.expect(500);
    assert_eq!(b.calls(), 1);
}

#[tokio::test]
async fn a_request_with_nowhere_to_go_is_refused() {
    let (mut gateway, _) = several(["models = ['m']", "models = []"], &[]).await;
    ask(&gateway, "other").await.error(404, "model_not_found");
    assert_eq!(Answer::to(gateway.request("GET /v1/models")).await.text("from"), "a");
    gateway.admin("PATCH keys/KEY", json!({"upstream": "b"})).await.expect(200);
    gateway.write("weir.toml", gateway.read("weir.toml").replace("name = 'b'", "name = 'c'"));
    gateway.kill_and_restart().await;
    ask(&gateway, "m").await.error(503, "upstream_not_configured");
}

#[tokio::test]
async fn each_upstream_gets_its_own_key_in_its_own_style() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "first\n").unwrap();
    let azure = format!(
        "models = ['gpt']\nstyle = 'azure'\nkey_file = '{}'\nrename.gpt = 'our \"gpt\"'",
        file.path().display()
    );
    let anthropic = "models = ['claude']\nstyle = 'anthropic'\nkey_env = 'CHECKER_TOKEN'";
    let (gateway, [a, b, c]) = several([&azure, anthropic, ""], &[]).await;
    let keys = |upstream: &Upstream| {
        let names = ["authorization", "api-key", "x-api-key", "anthropic-version"];
        names.map(|name| upstream.last().header(name).unwrap_or("-").to_owned()).join(" ")
    };
    gateway
        .post(Api::Chat, r#"{ "n": 1.0, "model" : "g\u0070t", "a": {"model": "gpt"} }"#)
        .await
        .expect(200);
    assert_eq!(a.last().body, r#"{ "n": 1.0, "model" : "our \"gpt\"", "a": {"model": "gpt"} }"#);
    assert_eq!(keys(&a), "- first - -");
    gateway.post(Api::Messages, json!({"model": "claude"})).await.expect(200);
    assert_eq!(keys(&b), "- - checker-token 2023-06-01");
    ask(&gateway, "claude").await.expect(200);
    assert_eq!(keys(&b), "Bearer checker-token - - -");
    ask(&gateway, "local").await.expect(200);
    assert_eq!(keys(&c), "- - - -");

    std::fs::write(&file, "second").unwrap();
    gateway.logged("took in a changed file").await;
    ask(&gateway, "gpt").await.expect(200);
    assert_eq!(keys(&a), "- second - -");
}

#[tokio::test]
async fn a_failure_before_the_first_byte_moves_on_and_guards_run_once() {
    let rules = ["pii_redactor input redact", "pii_redactor output redact"];
    let (gateway, [a, b]) = several(["rest = '1ms'\nsilence_timeout = '1s'", ""], &rules).await;
    b.plays(Script::stream(Api::Chat.stream(&Said::text("Ask nora@|example.org"))));
    let dropped = Script::silence().drop_connection();
    for (number, script) in
        (1..).zip([failure(429), failure(500), failure(529), Script::silence(), dropped])
    {
        a.plays(script);
        if number == 5 {
            a.proceed();
        }
        let answer = gateway.post(Api::Chat, Api::Chat.request(EMAIL, true)).await;
        assert_eq!(Api::Chat.heard(&answer).text, format!("Ask {MASKED}"));
        assert!(b.last().body == a.last().body && b.last().body.contains(MASKED));
        assert_eq!(
            gateway.evaluations(answer.id()).await,
            rules.map(|rule| format!("{rule} email 1"))
        );
        assert_eq!((a.calls(), b.calls()), (number, number));
    }
    gateway
        .measures(&[
            "upstream_failovers_total{upstream='a'} 5",
            "upstream_errors_total{upstream='a',kind='429'} 1",
            "upstream_errors_total{upstream='a',kind='5xx'} 2",
            "upstream_errors_total{upstream='a',kind='timeout'} 1",
            "upstream_errors_total{upstream='a',kind='broken'} 1",
        ])
        .await;

    a.plays(failure(400));
    let calls = b.calls();
    ask(&gateway, "m").await.expect(400);
    a.plays(Script::stream(Api::Chat.unfinished_stream(&Said::text("Hi! "))).drop_connection());
    gateway.post(Api::Chat, Api::Chat.request("Hi", true)).await.error(502, "upstream_incomplete");
    assert_eq!(b.calls(), calls);
}

#[tokio::test]
async fn a_failing_upstream_rests_but_is_still_the_last_resort() {
    for rules in GUARDED_OR_NOT {
        let (gateway, [a, b]) = several(["rest = '1h'", "rest = '1h'"], rules).await;
        a.plays(failure(503));
        for _ in 0..3 {
            assert_eq!(ask(&gateway, "m").await.text("from"), "b");
        }
        assert_eq!(a.calls(), 1);
        gateway.measures(&["upstream_resting{upstream='a'} 1"]).await;

        a.plays(Script::json("{}"));
        b.plays(failure(429).header("retry-after: 0"));
        ask(&gateway, "m").await.expect(200);
        gateway.measures(&["upstream_resting{upstream='a'} 0"]).await;
        a.plays(failure(500));
        assert_eq!(ask(&gateway, "m").await.expect(429).header("retry-after"), Some("0"));
        ask(&gateway, "m").await.expect(500);
    }
}

#[tokio::test]
async fn an_upstreams_own_error_is_told_rather_than_that_another_is_down() {
    let settings =
        entry("down", 1, "") + &entry("up", 0, "").replace(":0/", ":PORT/") + &entry("gone", 1, "");
    let gateway = Gateway::unbound(&settings).await;
    gateway.relay(Api::Chat, false, failure(429)).await.expect(429);
    gateway.relay(Api::Chat, false, Script::json("{}")).await.expect(200);
    gateway.measures(&["upstream_errors_total{upstream='down',kind='connect'} 2"]).await;
}

#[tokio::test]
async fn a_providers_own_key_never_fails_over_and_rests_nothing() {
    let (mut gateway, [a, b]) = several(["", ""], &[]).await;
    let own = json!({"name": "own", "provider_key": "sk-proj-0123456789abcdefghijklmn"});
    let unsaid = gateway.admin("POST keys", &own).await.error(400, "invalid_request");
    assert!(unsaid.starts_with("provider_url: say whose key it is"), "{unsaid}");
    let id =
        gateway.admin("POST keys", merged(own.clone(), json!({"upstream": "a"}))).await.text("id");
    let line = format!("PATCH keys/{id}");
    gateway.admin(&line, json!({"upstream": "b"})).await.error(400, "invalid_request");
    gateway.admin(&line, json!({"upstream": null})).await.expect(200);

    let usual = std::mem::replace(&mut gateway.key, own["provider_key"].as_str().unwrap().into());
    a.plays(failure(429));
    ask(&gateway, "m").await.expect(429);
    assert_eq!(a.last().header("authorization"), Some(&*format!("Bearer {}", gateway.key)));
    a.plays(Script::json("{}"));
    gateway.key = usual;
    ask(&gateway, "m").await.expect(200);
    assert_eq!((a.calls(), b.calls()), (2, 0));
}

#[tokio::test]
async fn an_upstream_rests_for_as_long_as_it_asks_in_any_form() {
    for (header, usual, next) in [
        ("retry-after-ms: 0", "1h", "a"),
        ("retry-after: 0.0", "1h", "a"),
        ("retry-after: Sun, 06 Nov 1994 08:49:37 GMT", "1h", "a"),
        ("retry-after: 250.5", "1ms", "b"),
        ("retry-after: Fri, 01 Jan 2100 00:00:00 GMT", "1ms", "b"),
    ] {
        let (gateway, [a, _]) = several([&format!("rest = '{usual}'"), ""], &[]).await;
        a.plays(failure(429).header(header));
        assert_eq!(ask(&gateway, "m").await.text("from"), "b");
        a.plays(Script::json(json!({"from": "a"})));
        assert_eq!(ask(&gateway, "m").await.text("from"), next, "{header}");
    }
}
