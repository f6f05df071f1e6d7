//! Values that the model must not see, and the client must get back.

use crate::harness::*;
use crate::samples::random_text;

const SECRET: &str = "q8Zr2LmX0vTb7NcY4sWd9HkA";

fn restore(guardrail: &str, config: Value) -> Value {
    rule_with(&format!("{guardrail} input redact"), merged(config, json!({"restore": true})))
}

async fn with_rules(rules: &[Value]) -> Gateway {
    let gateway = Gateway::with(&[]).await;
    gateway.set_rules(rules).await;
    gateway
}

/// The first alias that the upstream was last sent.
fn alias_seen(gateway: &Gateway) -> String {
    let body = gateway.upstream.last().body;
    body[body.find('<').unwrap()..=body.find('>').unwrap()].to_owned()
}

#[tokio::test]
async fn a_file_that_an_agent_rewrites_keeps_its_secret_to_the_byte() {
    let gateway =
        with_rules(&[restore("secrets", json!({})), rule("tool_policy output deny")]).await;
    let (label, body) = ("PRIVATE KEY-----", random_text(64));
    let key = format!("-----BEGIN {label}\n{body}\n{body}\n-----END {label}");
    for (file, hidden) in [
        (format!(r#"{{"Port":8080,"ClientSecret":"{SECRET}"}}"#), SECRET),
        (format!("{{\n  \"port\": 8080,\n  \"private_key\": {}\n}}", json!(key)), &body),
        (format!("# 8080\n{key}\n"), &body),
        (format!("port = 8080\nkey = \"{}\"", key.replace('\n', "\\n\" +\n  \"")), &body),
        (format!("PORT=8080\nKEY=\"{key}\"\n"), &body),
        (format!(r#"{{"port":8080,"url":"postgres:\/\/shop:{SECRET}@db\/shop"}}"#), SECRET),
    ] {
        for (api, stream) in Api::tools_both_ways() {
            let read = api.tool_turn(&json!({"path": "settings"}), &file);
            let request = api.conversation(json!(read), stream);
            gateway.post(api, &request).await;
            let seen = gateway.upstream.last().json();
            let result =
                ["/messages/1/content/0/content", "/messages/1/content", "/input/1/output"];
            let masked = result.iter().find_map(|place| seen.pointer(place)?.as_str()).unwrap();
            assert!(!masked.contains(hidden), "{masked}");

            let write = |text: &str| json!({"content": text.replace("8080", "9090")});
            let said = Said::arguments(&write(masked).to_string()).by_character();
            let heard = api.heard(&gateway.ask(api, request, &said).await);
            assert_eq!(heard.arguments.parse::<Value>().unwrap(), write(&file));

            let history = [read, api.tool_turn(&write(&file), "Done.")].concat();
            gateway.post(api, api.conversation(json!(history), false)).await;
            assert!(!gateway.upstream.last().body.contains(hidden));
        }
    }
    gateway.assert_keeps_nothing_of(SECRET).await;
}

#[tokio::test]
async fn a_key_that_was_read_with_line_numbers_is_written_without_them() {
    let gateway = with_rules(&[restore("secrets", json!({}))]).await;
    let key = |lines: [&str; 2]| {
        let label = "PRIVATE KEY-----";
        format!("-----BEGIN {label}\n{}\n-----END {label}", lines.join("\n"))
    };
    let numbered = |key: &str| {
        String::from_iter(
            key.lines().zip(1..).map(|(line, number)| format!("{number:6}\t{line}\n")),
        )
    };
    let (real, masked) =
        (key([&random_text(64), "Ab3="]), key(["<PRIVATE_KEY_1>", "<PRIVATE_KEY_2>"]));
    let request = Api::Chat.request(&numbered(&real), false);
    let answer = gateway.ask(Api::Chat, request, &Said::text(&masked)).await;
    assert_eq!(gateway.upstream.last().json(), Api::Chat.request(&numbered(&masked), false));
    assert_eq!(Api::Chat.heard(&answer).text, real);
}

#[tokio::test]
async fn an_address_from_a_url_comes_back_encoded_only_in_a_url() {
    let gateway = with_rules(&[restore("pii_redactor", json!({}))]).await;
    // An alias that is already there, however it is written, keeps its number to itself.
    let request = |value| Api::Chat.request(&format!("&lt;EMAIL_1&gt; /u?to={value}"), false);
    let said = Said::text("<EMAIL_1> <EMAIL_2> ?to=%3CEMAIL_2%3E");
    let answer = gateway.ask(Api::Chat, request("ines%40example.org"), &said).await;
    assert_eq!(gateway.upstream.last().json(), request("%3CEMAIL_2%3E"));
    assert_eq!(Api::Chat.heard(&answer).text, "<EMAIL_1> ines@example.org ?to=ines%40example.org");
}

#[tokio::test]
async fn a_value_gets_the_escapes_of_the_strings_that_it_is_put_in() {
    let gateway =
        with_rules(&[restore("pattern", json!({"regexes": [r"CORP\\\w+"], "label": "login"}))])
            .await;
    let request = Api::Chat.request(r#"{"login": "CORP\\sam"}"#, true);
    let said = Said {
        arguments: vec![
            json!({"user": "<LOGIN_1>", "json": r#"{"user":"<LOGIN_1>"}"#}).to_string(),
        ],
        ..Said::text(r#"It is <LOGIN_1>, or "<LOGIN_1>" in C:\Users\<LOGIN_1>."#)
    };
    let heard = Api::Chat.heard(&gateway.ask(Api::Chat, request, &said.by_character()).await);
    assert_eq!(heard.text, r#"It is CORP\sam, or "CORP\\sam" in C:\Users\CORP\sam."#);
    assert_eq!(
        heard.arguments,
        json!({"user": r"CORP\sam", "json": r#"{"user":"CORP\\sam"}"#}).to_string()
    );
}

#[tokio::test]
async fn a_member_number_comes_back_under_its_rules_label() {
    let numbers = restore("pattern", json!({"regexes": [r"M-\d{6}"], "label": "member-no"}));
    let names = restore("pattern", json!({"words": ["Al"], "case_sensitive": true}));
    let digits = ["input", "output"]
        .map(|phase| rule_with(&format!("pattern {phase} redact"), json!({"regexes": [r"\d+"]})));
    let gateway = with_rules(&[&[numbers, names][..], &digits].concat()).await;
    for (api, stream) in Api::both_ways() {
        let request = api.request("Also, Al has M-204817 and 3 cats", stream);
        let answer =
            gateway.ask(api, request, &Said::text("<PATTERN_1>: <MEMBER_|NO_1|>, 7")).await;
        let sent =
            api.request("Also, <PATTERN_1> has <MEMBER_NO_1> and [REDACTED:pattern] cats", stream);
        assert_eq!(gateway.upstream.last().json(), sent);
        assert_eq!(api.heard(&answer).text, "Al: M-204817, [REDACTED:pattern]");
    }
}

#[tokio::test]
async fn a_value_that_holds_another_comes_back_whole() {
    let gateway = with_rules(&[
        restore("pii_redactor", json!({"kinds": ["ip_address"]})),
        restore("secrets", json!({})),
    ])
    .await;
    let url = format!("postgres://shop:{SECRET}@10.4.2.7/shop");
    let answer = gateway
        .ask(Api::Chat, Api::Chat.request(&url, false), &Said::text("<CONNECTION_STRING_1>"))
        .await;
    assert_eq!(
        (alias_seen(&gateway), Api::Chat.heard(&answer).text),
        ("<CONNECTION_STRING_1>".into(), url)
    );
}

#[tokio::test]
async fn hiding_a_host_first_leaves_no_password_in_sight() {
    let gateway =
        with_rules(&[rule("pii_redactor input redact"), restore("secrets", json!({}))]).await;
    for host in ["10.4.2.7", "db.example.org/shop"] {
        let request = Api::Chat.request(&format!("postgres://shop:{SECRET}@{host}"), false);
        gateway.ask(Api::Chat, request, &Said::text("Noted.")).await;
        assert_eq!(alias_seen(&gateway), "<CONNECTION_STRING_1>", "{host}");
    }
}

#[tokio::test]
async fn an_escaped_alias_gives_a_value_escaped_in_the_same_way() {
    let gateway = with_rules(&[restore(
        "pattern",
        json!({"words": ["o'hara_&_co@example.org"], "label": "email"}),
    )])
    .await;
    let value = "o'hara_&_co@example.org";
    for (written, restored) in [
        ("&lt;EMAIL_1&gt;", "o&#39;hara_&amp;_co@example.org"),
        ("&#x3C;EMAIL_1>", "o&#39;hara_&amp;_co@example.org"),
        (r"\<EMAIL\_1\>", r"o'hara\_&\_co@example.org"),
        (r"<EMAIL\_1>", r"o'hara\_&\_co@example.org"),
        ("%3CEMAIL_1%3E", "o%27hara_%26_co%40example.org"),
        ("%3cEMAIL%5F1%3e", "o%27hara_%26_co%40example.org"),
        ("%253CEMAIL_1%253E", "o%2527hara_%2526_co%2540example.org"),
        ("&lt;EMAIL_2&gt; 5% &c", "&lt;EMAIL_2&gt; 5% &c"),
    ] {
        let call = |text: &str| json!({"body": text}).to_string();
        // As Go's encoder writes it.
        let arguments = vec![call(written).replace('<', r"\u003c").replace('&', r"\u0026")];
        let said = Said { arguments, ..Said::text(&format!("See {written}.")) }.by_character();
        for (api, stream) in Api::tools_both_ways() {
            let heard = api.heard(&gateway.ask(api, api.request(value, stream), &said).await);
            assert_eq!(heard.text, format!("See {restored}."));
            assert_eq!(heard.arguments.parse::<Value>().unwrap()["body"], restored);
        }
        let history =
            json!([{"role": "user", "content": value}, {"role": "assistant", "content": restored}]);
        gateway.post(Api::Chat, json!({"messages": history})).await;
        assert!(!gateway.upstream.last().body.contains("hara"), "{restored}");
    }
}

#[tokio::test]
async fn an_alias_of_a_hidden_turn_never_comes_back_as_another_value() {
    let gateway =
        with_rules(&[restore("pii_redactor", json!({})), rule("pii_redactor output redact")]).await;
    let summary = json!({"role": "assistant", "content": [{"type": "compaction", "content": "So far", "signature": "c2ln"}]});
    for (api, first, setting) in [
        (
            Api::Messages,
            None,
            json!({"thread": {"type": "continue", "previous_message_id": "msg_1"}}),
        ),
        (Api::Messages, Some(summary), json!({})),
        (
            Api::Responses,
            Some(json!({"type": "compaction", "encrypted_content": "c2ln"})),
            json!({}),
        ),
        (Api::Responses, Some(json!({"type": "item_reference", "id": "msg_1"})), json!({})),
        (Api::Responses, Some(json!({"id": "msg_1"})), json!({})),
        (Api::Responses, None, json!({"previous_response_id": "resp_1"})),
        (Api::Responses, None, json!({"conversation": {"id": "conv_1"}})),
    ] {
        let hear = async |prompt: &str, said: &str| {
            let messages =
                first.iter().cloned().chain([json!({"role": "user", "content": prompt})]);
            let request = merged(api.conversation(messages.collect(), true), setting.clone());
            api.heard(&gateway.ask(api, request, &Said::text(said).by_character()).await).text
        };
        for (value, other, counted) in [
            (EMAIL, "bo@example.org", "<EMAIL_1>"),
            ("+1 415 555 0132", "+1 415 555 0199", "<PHONE_1>"),
        ] {
            assert_eq!(hear(value, counted).await, counted);
            let alias = alias_seen(&gateway);
            assert!(!hear(other, &alias).await.contains(other));
            // The value has that alias in every later turn.
            assert_eq!(hear(&format!("{other} and {value}"), &alias).await, value);
        }
    }
    let mut whole = Api::Messages.request(EMAIL, false);
    whole["thread"] = json!({"type": "create"});
    gateway.post(Api::Messages, whole).await;
    assert_eq!(alias_seen(&gateway), "<EMAIL_1>");
}

#[tokio::test]
async fn an_alias_that_only_signed_reasoning_still_has_is_given_to_no_new_value() {
    let gateway = with_rules(&[restore("pii_redactor", json!({}))]).await;
    let thinking =
        json!({"type": "thinking", "thinking": "Mail <EMAIL_1> later", "signature": "c2ln"});
    let messages =
        json!([{"role": "assistant", "content": [thinking]}, {"role": "user", "content": EMAIL}]);
    gateway.post(Api::Messages, json!({"messages": messages})).await;
    assert_eq!(gateway.upstream.last().json()["messages"][1]["content"], "<EMAIL_2>");
}
