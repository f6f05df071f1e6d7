//! Content and tool results that are themselves JSON.

use crate::harness::*;

#[tokio::test]
async fn escapes_hide_nothing_and_redaction_leaves_the_json_valid_and_whole() {
    let rules =
        ["pii_redactor input redact", "pii_redactor output redact", "json_repair output repair"];
    let gateway = Gateway::with(&rules).await;
    for (deltas, expected) in [
        (
            r#"{"to": "zo\u00|eb@m\u00fcnchen.example \u00e9"}"#,
            r#"{"to": "[REDACTED:email] \u00e9"}"#,
        ),
        (r"It says nora\u00|40example.org in C:\users", r"It says [REDACTED:email] in C:\users"),
        (
            r#" {"card": 42424242|42424242, "n": -1.50}"#,
            r#" {"card": "[REDACTED:credit_card]", "n": -1.50}"#,
        ),
        (
            r#"{"a@example.org": "c@example.org", "b@|example.org": 2}"#,
            r#"{"[REDACTED:email]": "[REDACTED:email]", "[REDACTED:email]#2": 2}"#,
        ),
        ("[1] It's 4242424242424242", "[1] It's [REDACTED:credit_card]"),
        ("nora@|example.org", MASKED),
    ] {
        for (api, stream) in Api::both_ways() {
            let answer = gateway.hear(api, stream, &Said::text(deltas)).await;
            assert_eq!(api.heard(&answer).text, expected);
        }
        let result = |text: &str| json!({"messages": [{"role": "tool", "content": text}]});
        gateway.post(Api::Chat, result(&deltas.replace('|', ""))).await;
        assert_eq!(gateway.upstream.last().json(), result(expected));
    }
}

#[tokio::test]
async fn redacted_keys_of_a_request_stay_distinct() {
    let gateway = Gateway::with(&["pii_redactor input redact"]).await;
    gateway.post(Api::Chat, json!({"metadata": {"a@example.org": 1, "b@example.org": 2}})).await;
    let expected = json!({"metadata": {"[REDACTED:email]": 1, "[REDACTED:email]#2": 2}});
    assert_eq!(gateway.upstream.last().json(), expected);
}
