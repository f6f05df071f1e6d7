//! `x-weir-verdicts`: the client is told of each rule that did not pass.

use crate::harness::*;

const HEADER: &str = "x-weir-verdicts";

#[rustfmt::skip]
const RULES: &[&str] = &[
    "pii_redactor input redact", "profanity input flag", "prompt_injection input deny",
    "pii_redactor output redact", "profanity output deny",
];

#[tokio::test]
async fn a_plain_reply_lists_both_phases_and_a_stream_the_first() {
    let gateway = Gateway::with(RULES).await;
    let input = "input.pii_redactor=redact, input.profanity=flag";
    for (api, stream) in Api::both_ways() {
        let request = api.request(&format!("{EMAIL} said bullshit"), stream);
        for (said, output) in
            [(EMAIL, "output.pii_redactor=redact"), ("bullshit", "output.profanity=deny")]
        {
            let answer = gateway.ask(api, request.clone(), &Said::text(said)).await;
            let expected = if stream { input.to_owned() } else { format!("{input}, {output}") };
            assert_eq!(answer.header(HEADER), Some(&*expected));
        }
        let denied = gateway.post(api, api.request(INJECT, stream)).await;
        assert_eq!(denied.header(HEADER), Some("input.prompt_injection=deny"));
    }
}

#[tokio::test]
async fn it_is_on_errors_too_and_is_never_the_upstreams() {
    let gateway = Gateway::with(RULES).await;
    let forged = |script: Script| script.header("x-weir-verdicts: input.secrets=redact");
    assert_eq!(
        gateway.relay(Api::Chat, false, forged(Script::json("{}"))).await.header(HEADER),
        None
    );
    for (script, status) in
        [(Script::status(429, "text/plain").send("No."), 429), (Script::json("No."), 502)]
    {
        gateway.upstream.plays(forged(script));
        assert_eq!(
            gateway.say(EMAIL).await.expect(status).header(HEADER),
            Some("input.pii_redactor=redact")
        );
    }
}
