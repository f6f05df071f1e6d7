//! `max_length` on input: batches and conversations.

use crate::harness::*;

async fn limited(verdict: &str, config: Value) -> Gateway {
    let gateway = Gateway::with(&[]).await;
    gateway.set_rules([rule_with(&format!("max_length input {verdict}"), config)]).await;
    gateway
}

fn turns(texts: &[&str]) -> Value {
    let roles = ["system"].into_iter().chain(["user", "assistant"].into_iter().cycle());
    roles.zip(texts).map(|(role, content)| json!({"role": role, "content": content})).collect()
}

#[tokio::test]
async fn each_input_of_a_batch_has_the_limit_to_itself() {
    let batch = |last: &str| Value::from_iter(vec!["ten chars."; 500].into_iter().chain([last]));
    for verdict in ["truncate", "deny"] {
        let gateway = limited(verdict, json!({"max_chars": 10})).await;
        for (api, field) in [(Api::Embeddings, "input"), (Api::Completions, "prompt")] {
            let answer = gateway.post(api, json!({field: batch("short")})).await.expect(200);
            assert_eq!(gateway.upstream.last().json()[field], batch("short"));
            assert_eq!(answer.header("x-weir-verdicts"), None);

            let answer = gateway.post(api, json!({field: batch("a longer input")})).await;
            match verdict {
                "deny" => assert!(answer.denial().ends_with(&format!("{field}[500]."))),
                _ => assert_eq!(gateway.upstream.last().json()[field], batch("a longer i")),
            }
        }
    }
}

#[tokio::test]
async fn a_conversation_loses_its_oldest_text_first() {
    let gateway = Gateway::with(&[]).await;
    let long = ["a system prompt is not counted", "abcd", "ef  ghijkl", "東京の天気は晴れ"];
    for (config, kept) in [
        (json!({"max_chars": 22}), long),
        (json!({"max_chars": 20}), [long[0], "ab", long[2], long[3]]),
        (json!({"max_chars": 13}), [long[0], "…", "ef", long[3]]),
        (json!({"max_chars": 6}), [long[0], "…", "…", "東京の天"]),
        (json!({"max_tokens": 4}), [long[0], "…", "…", "東京の"]),
    ] {
        gateway.set_rules([rule_with("max_length input truncate", config)]).await;
        for api in Api::WITH_TOOLS {
            gateway.post(api, api.conversation(turns(&long), false)).await.expect(200);
            assert_eq!(gateway.upstream.last().json(), api.conversation(turns(&kept), false));
        }
    }
    gateway.set_rules([rule("max_length input truncate")]).await;
    gateway.say(&"x".repeat(20_000)).await.expect(200);
    assert_eq!(gateway.upstream.last().json(), Api::Chat.request(&"x".repeat(4 * 4096), false));
}

#[tokio::test]
async fn a_tool_result_keeps_its_call_and_is_never_blank() {
    let gateway = limited("truncate", json!({"max_chars": 12})).await;
    for api in Api::WITH_TOOLS {
        let request = |result: &str| {
            let [call, result] = api.tool_turn(&json!({"path": "a rather long path"}), result);
            api.conversation(json!([call, result, {"role": "user", "content": "And now?"}]), false)
        };
        gateway.post(api, request("\n\n      Output that starts with spaces")).await.expect(200);
        assert_eq!(gateway.upstream.last().json(), request("…"));
    }
}

#[tokio::test]
async fn the_newest_question_outlasts_its_document_and_a_long_history() {
    let gateway = limited("truncate", json!({"max_chars": 20})).await;
    let parts = |texts: [&str; 2]| {
        let content = texts.map(|text| json!({"type": "text", "text": text}));
        Api::Chat.conversation(json!([{"role": "user", "content": content}]), false)
    };
    gateway.post(Api::Chat, parts(["Sum up:", &"x".repeat(100)])).await.expect(200);
    assert_eq!(gateway.upstream.last().json(), parts(["Sum up:", &"x".repeat(13)]));

    let history = |older| turns(&[vec!["Be brief."], vec![older; 100], vec!["And now?"]].concat());
    gateway.post(Api::Chat, json!({"messages": history("Some earlier words")})).await.expect(200);
    let mut kept = history("…");
    kept[100]["content"] = "So".into();
    assert_eq!(gateway.upstream.last().json()["messages"], kept);
}

#[tokio::test]
async fn a_long_variable_costs_neither_the_question_nor_a_short_variable() {
    let gateway = limited("truncate", json!({"max_chars": 30})).await;
    let request = |length| {
        let variables = json!({"city": "Oslo", "document": "x".repeat(length)});
        json!({"input": "Sum it up", "prompt": {"id": "pmpt_1", "variables": variables}})
    };
    gateway.post(Api::Responses, request(100)).await.expect(200);
    assert_eq!(gateway.upstream.last().json(), request(17));
}
