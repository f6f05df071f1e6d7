//! `json_schema`: a reply must fit the rule's schema, or the request's.

use crate::harness::*;

const FITS: &str = r#"{"na|me": "Weir", "stars"|: 5}"#;
const MISFITS: &str = r#"{"na|me": "Weir", "stars"|: "five"}"#;

fn schema() -> Value {
    json!({"type": "object", "properties": {"stars": {"type": "integer"}}, "required": ["stars"]})
}

/// A request that asks, in the API's own way, for a reply that fits `schema`.
fn asking_for(schema: Value, api: Api, stream: bool) -> Value {
    let mut request = api.request("Hi", stream);
    let format = json!({"type": "json_schema", "schema": schema});
    let (name, value) = match api {
        Api::Responses => ("text", json!({"format": format})),
        Api::Messages => ("output_config", json!({"format": format})),
        _ => ("response_format", json!({"type": "json_schema", "json_schema": {"schema": schema}})),
    };
    request[name] = value;
    request
}

#[tokio::test]
async fn a_reply_that_does_not_fit_is_withheld_whole() {
    let gateway = Gateway::with(&[]).await;
    for own in [true, false] {
        let config = if own { json!({"schema": schema()}) } else { json!({}) };
        gateway.set_rules([rule_with("json_schema output deny", config)]).await;
        for (api, stream) in Api::both_ways() {
            let request =
                asking_for(if own { json!({"type": "null"}) } else { schema() }, api, stream);
            let answer = gateway.ask(api, request.clone(), &Said::text(FITS)).await;
            assert_eq!(api.heard(&answer).text, FITS.replace('|', ""));

            let answer = gateway.ask(api, request, &Said::text(MISFITS)).await;
            assert!(answer.denial().ends_with(": the text does not fit the schema."));
            answer.assert_lacks(&["Weir", "five"]);
            let rows = gateway.evaluations(answer.id()).await;
            assert_eq!(rows, ["json_schema output deny schema_mismatch 0"]);
        }
    }
}

#[tokio::test]
async fn a_flag_rule_lets_the_reply_stream() {
    let gateway = Gateway::with(&[]).await;
    gateway.set_rules([rule_with("json_schema output flag", json!({"schema": schema()}))]).await;
    let all = chat_events([json!({"content": "Not JSON"})], "stop");
    let script = Script::stream(events(all[..1].to_vec())).wait().send(events(all[1..].to_vec()));
    gateway.upstream.plays(script);
    let mut response = gateway.open(Api::Chat).await;
    let start = Answer::read_until(&mut response, "Not JSON").await;
    gateway.upstream.proceed();
    let answer = Answer::rest_of(response, start).await;
    assert_eq!(gateway.evaluations(answer.id()).await, ["json_schema output flag invalid_json 0"]);
}

#[tokio::test]
async fn it_judges_what_a_repair_left_and_only_where_there_is_a_schema_and_a_text() {
    let gateway = Gateway::with(&["json_repair output repair", "json_schema output deny"]).await;
    for (api, stream) in Api::both_ways() {
        let request = asking_for(schema(), api, stream);
        let answer = gateway.ask(api, request.clone(), &Said::text("Sure: {sta|rs: 5,}")).await;
        assert_eq!(api.heard(&answer).text, r#"{"stars": 5}"#);
        gateway.ask(api, request, &Said::arguments("{}")).await.assert_lacks(&["Blocked"]);
        assert_eq!(api.heard(&gateway.hear(api, stream, &Said::text("Hi")).await).text, "Hi");
    }
}

#[tokio::test]
async fn a_schema_never_makes_weir_fetch_a_url_or_read_a_file() {
    let gateway = Gateway::with(&["json_schema output deny"]).await;
    let elsewhere = Upstream::start(None).await;
    std::fs::write(gateway.file("schema.json"), "{}").unwrap();
    let url = format!("http://127.0.0.1:{}/schema.json", elsewhere.port);
    let file = format!("file://{}", gateway.file("schema.json").display());
    for schema in [json!({"$ref": url}), json!({"items": {"$ref": file}}), json!({"$schema": url})]
    {
        let rule = rule_with("json_schema output deny", json!({"schema": schema}));
        assert!(gateway.refusal_of(rule).await.starts_with("rules[0].config.schema: "));

        let answer = gateway.post(Api::Chat, asking_for(schema, Api::Chat, false)).await;
        let message = answer.error(400, "invalid_request");
        assert!(message.contains("against response_format.json_schema.schema: "), "{message}");
        answer.assert_lacks(&["schema.json"]);
    }
    let wrapped =
        rule_with("json_schema output deny", json!({"schema": {"name": "x", "schema": {}}}));
    assert!(gateway.refusal_of(wrapped).await.contains("give the schema itself"));
    assert_eq!((elsewhere.connections(), gateway.upstream.calls()), (0, 0));

    gateway.set_rules([rule("json_schema output flag")]).await;
    let request = asking_for(json!({"$ref": url}), Api::Chat, false);
    let answer = gateway.ask(Api::Chat, request, &Said::text("{}")).await.expect(200);
    assert_eq!(
        gateway.evaluations(answer.id()).await,
        ["json_schema output flag unusable_schema 0"]
    );
}
