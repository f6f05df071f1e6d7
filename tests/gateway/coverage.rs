//! Every place that holds text is guarded, and every opaque value is left alone.
//!
//! In these bodies `T` marks a text and `O` an opaque value. Both are given
//! something to redact.

use crate::harness::*;

const OPAQUE: &str = "a/4242424242424242+b";

fn filled(body: &Value, text: &str) -> String {
    let arguments = json!(json!({"to": text}).to_string()).to_string();
    let body = body
        .to_string()
        .replace("\"T\"", &format!("\"{text}\""))
        .replace("\"ARGUMENTS\"", &arguments);
    body.replace("\"O\"", &format!("\"{OPAQUE}\""))
}

fn chat_message() -> Value {
    json!({
        "role": "assistant", "content": "T", "refusal": "T", "name": "T", "reasoning": "T", "reasoning_content": "T",
        "reasoning_details": [{"text": "T", "summary": "T", "id": "O"}, {"type": "reasoning.encrypted", "data": "O"}],
        "audio": {"id": "O", "data": "O", "transcript": "T"},
        "function_call": {"name": "O", "arguments": "ARGUMENTS"},
        "tool_calls": [
            {"id": "O", "function": {"name": "O", "arguments": "ARGUMENTS"}},
            {"function": {"arguments": {"id": "T"}}},
            {"custom": {"name": "O", "input": "T"}},
        ],
    })
}

fn responses_items() -> Value {
    json!([
        {"role": "assistant", "id": "O", "content": [{"text": "T"}, {"refusal": "T"}, {"filename": "T", "file_url": "T", "file_id": "O"}]},
        {"type": "reasoning", "summary": [{"text": "T"}], "content": [{"text": "T"}], "encrypted_content": "O"},
        {"type": "function_call", "call_id": "O", "name": "O", "arguments": "ARGUMENTS"},
        {"type": "mcp_call", "arguments": "ARGUMENTS", "output": "T", "error": {"message": "T"}},
        {"type": "custom_tool_call", "input": "T"},
        {"type": "code_interpreter_call", "code": "T", "outputs": [{"logs": "T"}]},
        {"type": "shell_call", "action": {"commands": ["T"], "env": {"id": "T"}}},
        {"type": "shell_call_output", "output": [{"stdout": "T", "stderr": "T"}]},
        {"type": "apply_patch_call", "operation": {"path": "T", "diff": "T"}},
        {"type": "file_search_call", "queries": ["T"], "results": [{"text": "T", "file_id": "O", "attributes": {"id": "T"}}]},
        {"type": "image_generation_call", "revised_prompt": "T", "result": "O"},
        {"type": "program_output", "result": "T"},
        {"type": "mcp_list_tools", "tools": [{"name": "O", "description": "T"}]},
        {"type": "mcp_approval_response", "reason": "T"},
        {"type": "function_call_output", "output": {"id": "T", "data": "T"}},
        {"type": "not_invented_yet", "payload": [{"deep": "T"}]},
    ])
}

fn anthropic_blocks() -> Value {
    json!([
        {"type": "text", "text": "T", "citations": [{"cited_text": "T", "document_title": "T", "encrypted_index": "O"}]},
        {"type": "document", "title": "T", "context": "T", "source": {"type": "text", "data": "T"}},
        {"type": "document", "source": {"type": "content", "content": [{"text": "T"}]}},
        {"type": "search_result", "title": "T", "source": "T", "content": [{"text": "T"}]},
        {"type": "image", "source": {"type": "url", "url": "T"}},
        {"type": "tool_use", "id": "O", "name": "O", "input": {"id": "T", "list": [{"signature": "T"}]}},
        {"type": "tool_result", "tool_use_id": "O", "content": "T"},
        {"type": "web_search_tool_result", "content": [{"title": "T", "encrypted_content": "O"}]},
        {"type": "thinking", "thinking": "T"},
    ])
}

#[tokio::test]
async fn in_requests() {
    let gateway = Gateway::with(&["pii_redactor input redact"]).await;
    let schema = json!({"properties": {"id": {"description": "T", "enum": ["T"]}}});
    let parts = json!([{"text": "T"}, {"file": {"filename": "T", "file_id": "O"}}, {"image_url": {"url": "T"}}]);
    for (api, request) in [
        (
            Api::Chat,
            json!({
                "model": "O", "user": "T", "safety_identifier": "T", "metadata": {"id": "T"}, "stop": ["T"],
                "messages": [{"role": "developer", "content": "T"}, {"role": "user", "content": parts}, chat_message(),
                             {"role": "tool", "tool_call_id": "O", "content": [{"text": "T"}]}],
                "prediction": {"content": "T"}, "web_search_options": {"user_location": {"approximate": {"city": "T"}}},
                "tools": [{"function": {"name": "O", "description": "T", "parameters": schema}},
                          {"custom": {"format": {"grammar": {"definition": "T"}}}}],
                "tool_choice": {"function": {"name": "O"}}, "functions": [{"description": "T"}],
                "response_format": {"json_schema": {"description": "T", "schema": schema}},
                "documents": [{"text": "T"}], "chat_template_kwargs": {"note": "T"},
            }),
        ),
        (
            Api::Responses,
            json!({
                "previous_response_id": "O", "input": responses_items(), "prompt": {"id": "O", "variables": {"id": "T"}},
                "tools": [{"type": "mcp", "authorization": "O", "headers": {"x": "O"}, "server_description": "T"}],
                "text": {"format": {"name": "O", "description": "T", "schema": schema}},
            }),
        ),
        (
            Api::Messages,
            json!({
                "messages": [{"role": "assistant", "content": anthropic_blocks()}],
                "metadata": {"user_id": "T"}, "stop_sequences": ["T"], "output_config": {"format": {"schema": schema}},
                "tools": [{"name": "O", "description": "T", "input_schema": schema, "input_examples": [{"id": "T"}]}],
                "mcp_servers": [{"type": "url", "authorization_token": "O"}],
            }),
        ),
    ] {
        gateway.post(api, filled(&request, EMAIL)).await.expect(200);
        assert_eq!(gateway.upstream.last().body, filled(&request, MASKED));
    }
}

#[tokio::test]
async fn in_replies() {
    let gateway = Gateway::with(&["pii_redactor output redact"]).await;
    for (api, reply) in [
        (
            Api::Chat,
            json!({"id": "O", "model": "O", "citations": ["T"], "metadata": {"id": "T"},
                           "choices": [{"message": chat_message(), "stop_reason": "T"}, {"message": {"content": "T"}}]}),
        ),
        (Api::Completions, json!({"choices": [{"text": "T"}, {"text": "T", "extra": "T"}]})),
        (
            Api::Responses,
            json!({"output": responses_items(), "output_text": "T", "instructions": "T", "error": {"message": "T"}}),
        ),
        (
            Api::Messages,
            json!({"content": anthropic_blocks(), "stop_sequence": "T", "stop_details": {"explanation": "T"}}),
        ),
    ] {
        let answer = gateway.relay(api, false, Script::json(filled(&reply, EMAIL))).await;
        assert_eq!(answer.body, filled(&reply, MASKED));
    }
}

#[tokio::test]
async fn in_streams() {
    let gateway = Gateway::with(&["pii_redactor output redact"]).await;
    let delta = |subject: &str, delta: Value| json!({"type": format!("response.{subject}.delta"), "item_id": "O", "delta": delta});
    let block = |delta: Value| json!({"type": "content_block_delta", "index": 0, "delta": delta});
    let subjects = [
        "refusal",
        "audio.transcript",
        "reasoning_summary_text",
        "mcp_call_arguments",
        "custom_tool_call_input",
        "code_interpreter_call_code",
        "shell_call_command",
        "not_invented_yet",
    ];
    let running =
        subjects.map(|subject| (Api::Responses, delta(subject, json!("T")))).into_iter().chain([
            (Api::Responses, delta("shell_call_output_content", json!({"stdout": "T"}))),
            (Api::Messages, block(json!({"type": "aside_delta", "content": "T"}))),
            (Api::Chat, chunk(json!({"refusal": "T"}), None)),
            (Api::Chat, chunk(json!({"audio": {"id": "O", "transcript": "T"}}), None)),
            (Api::Chat, chunk(json!({"content": [{"type": "text", "text": "T"}]}), None)),
            (Api::Chat, chunk(json!({"function_call": {"arguments": "T"}}), None)),
            (
                Api::Chat,
                chunk(json!({"tool_calls": [{"index": 0, "custom": {"input": "T"}}]}), None),
            ),
            (Api::Chat, chunk(json!({"aside": "T"}), None)),
        ]);
    for (api, event) in running {
        let pieces = ["Ask nora@", "example.org"]
            .map(|piece| filled(&event, piece).parse::<Value>().unwrap());
        let ending = api.events(&Said::default()).pop();
        let answer = gateway
            .relay(api, true, Script::stream(events(pieces.into_iter().chain(ending))))
            .await;
        answer.assert_lacks(&["nora", "example", "credit_card", "error"]);
        assert!(answer.body.contains(MASKED), "{}", answer.body);
    }

    for (api, event) in [
        (Api::Messages, block(json!({"type": "citations_delta", "citation": {"cited_text": "T"}}))),
        (Api::Messages, block(json!({"type": "signature_delta", "signature": "O"}))),
        (
            Api::Responses,
            json!({"type": "response.output_text.annotation.added", "annotation": {"title": "T"}}),
        ),
        (Api::Responses, delta("audio", json!("O"))),
        (Api::Responses, json!({"type": "something.new", "note": "T"})),
        (Api::Chat, chunk(json!({"content": "Hi! ", "label": "T"}), None)),
    ] {
        let stream = |text| {
            events([
                filled(&event, text).parse().unwrap(),
                api.events(&Said::default()).pop().unwrap(),
            ])
        };
        assert_eq!(
            gateway.relay(api, true, Script::stream(stream(EMAIL))).await.body,
            stream(MASKED)
        );
    }
}
