//! The streaming promise, for each output guardrail and for chains of them.

use std::sync::Arc;

use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};

use super::{Brief, Evaluation, Phase, Review, RuleSpec, Rules};
use crate::detect::json::is_valid;
use crate::samples;
use crate::text::{Field, Origin, Passage, Role};

const PROSE: &str = "The committee met on a grey afternoon in March to discuss the harbour's \
    future. Nobody expected agreement; nevertheless, after 3 hours of well-meaning argument, the \
    engineers proposed a movable weir (the first since 1987) that would cost about 40 million.\n\n\
    Would it be enough? Local fishermen, who had been sceptical, said that it probably would.";

const RECORD: &str = r#"{
  "title": "Quarterly report, second draft",
  "approved": false,
  "figures": [12.5, 300, -4, null],
  "authors": [{"name": "A. Writer", "teams": ["ops", "finance"]}, {"name": "B. Reader"}]
}"#;

fn rule(guardrail: &str, verdict: &str, config: Value) -> Value {
    json!({"guardrail_id": guardrail, "phase": "output", "verdict": verdict, "config": config})
}

fn compile(rules: &[Value]) -> Arc<Rules> {
    let mut specs: Vec<RuleSpec> = serde_json::from_value(rules.into()).unwrap();
    Arc::new(Rules::compile(&mut specs, &Default::default()).unwrap())
}

/// The output phase of a request that held a few values worth restoring.
fn review(rules: &Arc<Rules>) -> Review {
    let mut input = Review::new(rules.clone(), Phase::Input, Brief::default());
    let prompt = "o'hara@example.org and nora@example.org, 4242424242424242";
    input.whole(&mut [Passage::new(prompt, Origin::of(Role::User), 0)]).unwrap();
    input.of_reply()
}

#[derive(Debug, PartialEq)]
struct Outcome {
    sent: String,
    denied: bool,
    evaluations: Vec<Evaluation>,
}

impl Outcome {
    fn of(review: &Review, sent: String, denied: bool) -> Self {
        let timeless = |evaluation| Evaluation { latency: Default::default(), ..evaluation };
        Self { sent, denied, evaluations: review.evaluations().map(timeless).collect() }
    }
}

fn plain(rules: &Arc<Rules>, field: Field, text: &str) -> Outcome {
    let mut review = review(rules);
    let mut passages = [Passage::new(text, Origin::of(Role::Assistant).field(field), 0)];
    let denied = review.whole(&mut passages).is_err();
    Outcome::of(&review, passages[0].text.to_string(), denied)
}

/// Also gives the mean number of characters held after each piece.
fn streamed(rules: &Arc<Rules>, field: Field, pieces: &[&str]) -> (Outcome, f64) {
    let mut review = review(rules);
    let origin = Origin::of(Role::Assistant).field(field).running(true);
    let (mut sent, mut received, mut held) = (String::new(), 0, 0);
    for (index, piece) in pieces.iter().chain([&""]).enumerate() {
        let mut passage = Passage::new(*piece, origin, 0);
        if review.piece(&mut passage, index == pieces.len()).is_err() {
            return (Outcome::of(&review, sent, true), 0.0);
        }
        sent.push_str(&passage.text);
        received += piece.len();
        held += received.saturating_sub(sent.len());
    }
    (Outcome::of(&review, sent, false), held as f64 / pieces.len() as f64)
}

#[track_caller]
fn assert_same(rules: &[Value], field: Field, text: &str, lengths: &[usize]) {
    let rules = compile(rules);
    let expected = plain(&rules, field, text);
    let (actual, _) = streamed(&rules, field, &samples::split(text, lengths));
    if expected.denied {
        assert!(actual.denied, "the stream was not denied");
    } else {
        assert_eq!(actual, expected);
    }
}

fn pii(verdicts: &'static [&str]) -> impl Strategy<Value = Value> + use<> {
    let kinds = [
        json!({}),
        json!({"kinds": ["phone", "ssn"]}),
        json!({"kinds": ["email", "url", "siren", "ip_address", "date_of_birth"]}),
    ];
    (select(verdicts), select(kinds.to_vec())).prop_map(|(v, kinds)| rule("pii_redactor", v, kinds))
}

fn profanity(verdicts: &'static [&str]) -> impl Strategy<Value = Value> + use<> {
    let config = json!({"words": ["acme corp", "笨蛋", "redacted", "null"], "allow": ["ass the"]});
    select(verdicts).prop_map(move |verdict| rule("profanity", verdict, config.clone()))
}

fn secrets(verdicts: &'static [&str]) -> impl Strategy<Value = Value> + use<> {
    let kinds = [json!({}), json!({}), json!({"kinds": ["generic_secret", "jwt"]})];
    (select(verdicts), select(kinds.to_vec())).prop_map(|(v, kinds)| rule("secrets", v, kinds))
}

fn pattern(verdicts: &'static [&str]) -> impl Strategy<Value = Value> + use<> {
    let configs = [
        json!({"words": ["acme corp", "grüße", "東京", "the"], "label": "own"}),
        json!({"regexes": [r"\b\d+\b", r"(?m)^\S+$", r"[é.]{2,}"], "longest_match": 12}),
        json!({"regexes": [r"word.*", r"@\S+", r"0\W+", r#"".?""#], "words": ["42"]}),
    ];
    (select(verdicts), select(configs.to_vec())).prop_map(|(v, config)| rule("pattern", v, config))
}

fn span_rule(verdicts: &'static [&str]) -> impl Strategy<Value = Value> + use<> {
    prop_oneof![pii(verdicts), profanity(verdicts), secrets(verdicts), pattern(verdicts)]
}

fn restore() -> Value {
    let mut rule = rule("pii_redactor", "redact", json!({"restore": true}));
    rule["phase"] = "input".into();
    rule
}

fn json_schema() -> impl Strategy<Value = Value> {
    let config = json!({"schema": {"type": ["array", "string"], "maxItems": 2}});
    select(&["flag", "deny"][..])
        .prop_map(move |verdict| rule("json_schema", verdict, config.clone()))
}

fn json_repair() -> impl Strategy<Value = Value> {
    (select(&["repair", "repair", "flag", "deny"][..]), any::<bool>())
        .prop_map(|(verdict, always)| rule("json_repair", verdict, json!({"always": always})))
}

fn max_length() -> impl Strategy<Value = Value> {
    (select(&["truncate", "truncate", "flag", "deny"][..]), 1..40, 1..160)
        .prop_map(|(v, t, c)| rule("max_length", v, json!({"max_tokens": t, "max_chars": c})))
}

const SPAN_VERDICTS: &[&str] = &["redact", "redact", "redact", "flag", "deny"];

fn any_rule() -> impl Strategy<Value = Value> {
    prop_oneof![
        4 => span_rule(SPAN_VERDICTS),
        1 => json_repair(),
        1 => max_length(),
        1 => prop_oneof![json_schema(), Just(restore())],
    ]
}

fn any_text() -> impl Strategy<Value = String> {
    prop_oneof![samples::prose(40), samples::json(), samples::damaged_json()]
}

fn any_field() -> impl Strategy<Value = Field> {
    select(&[Field::Content, Field::Content, Field::Arguments][..])
}

proptest! {
    #![proptest_config(samples::seeded(600))]

    #[test]
    fn pii_is_the_same_at_every_split(
        rule in pii(SPAN_VERDICTS), text in samples::prose(120), lengths in samples::lengths()
    ) {
        assert_same(&[rule], Field::Content, &text, &lengths);
    }

    #[test]
    fn profanity_is_the_same_at_every_split(
        rule in profanity(SPAN_VERDICTS), text in samples::prose(120), lengths in samples::lengths()
    ) {
        assert_same(&[rule], Field::Content, &text, &lengths);
    }

    #[test]
    fn secrets_are_the_same_at_every_split(
        rule in secrets(SPAN_VERDICTS), text in samples::prose(120), lengths in samples::lengths()
    ) {
        assert_same(&[rule], Field::Content, &text, &lengths);
    }

    #[test]
    fn patterns_are_the_same_at_every_split(
        rule in pattern(SPAN_VERDICTS), text in samples::prose(120), lengths in samples::lengths()
    ) {
        assert_same(&[rule], Field::Content, &text, &lengths);
    }

    #[test]
    fn values_are_restored_the_same_at_every_split(
        field in any_field(), text in any_text(), lengths in samples::lengths()
    ) {
        assert_same(&[restore()], field, &text, &lengths);
    }

    #[test]
    fn json_schema_is_the_same_at_every_split(
        rule in json_schema(), text in any_text(), lengths in samples::lengths()
    ) {
        assert_same(&[rule], Field::Content, &text, &lengths);
    }

    #[test]
    fn json_repair_is_the_same_at_every_split(
        rule in json_repair(), field in any_field(), text in any_text(), lengths in samples::lengths()
    ) {
        assert_same(&[rule], field, &text, &lengths);
    }

    #[test]
    fn max_length_is_the_same_at_every_split(
        rule in max_length(), text in samples::prose(40), lengths in samples::lengths()
    ) {
        assert_same(&[rule], Field::Content, &text, &lengths);
    }

    #[test]
    fn chains_are_the_same_at_every_split(
        rules in prop::collection::vec(any_rule(), 2..5),
        field in any_field(), text in any_text(), lengths in samples::lengths()
    ) {
        assert_same(&rules, field, &text, &lengths);
    }

    #[test]
    fn a_denied_stream_stops_before_the_first_match(
        mut rule in span_rule(&["deny"]),
        text in samples::prose(40), lengths in samples::lengths()
    ) {
        let pieces = samples::split(&text, &lengths);
        let (denied, _) = streamed(&compile(&[rule.clone()]), Field::Content, &pieces);
        rule["verdict"] = "redact".into();
        let redacted = plain(&compile(&[rule]), Field::Content, &text).sent;
        let clean = redacted.split("[REDACTED:").next().unwrap();
        prop_assert_eq!(denied.denied, clean != text);
        prop_assert!(clean.starts_with(&denied.sent));
    }

    #[test]
    fn redacted_arguments_stay_valid(
        rules in prop::collection::vec(prop_oneof![4 => span_rule(&["redact"]), 1 => Just(restore())], 1..3),
        text in samples::json(), lengths in samples::lengths()
    ) {
        assert_same(&rules, Field::Arguments, &text, &lengths);
        let redacted = plain(&compile(&rules), Field::Arguments, &text).sent;
        prop_assert!(is_valid(&redacted), "{redacted}");
    }
}

/// As characters, as words with their leading space, and as short tokens.
fn splits(text: &str) -> [Vec<&str>; 3] {
    let starts = text.match_indices(' ').map(|(at, _)| at).chain([text.len()]);
    let words = starts.scan(0, |from, to| Some(&text[std::mem::replace(from, to)..to]));
    [samples::split(text, &[1]), words.collect(), samples::split(text, &[4])]
}

#[test]
fn prose_is_held_back_by_at_most_8_characters_on_average() {
    let rules = compile(&[
        rule("pii_redactor", "redact", json!({})),
        rule("profanity", "deny", json!({})),
        rule("secrets", "redact", json!({})),
        rule("pattern", "redact", json!({"words": ["blue heron"], "regexes": [r"TCK-\d+"]})),
        rule("json_repair", "repair", json!({})),
        rule("max_length", "truncate", json!({})),
    ]);
    for pieces in splits(PROSE) {
        let (outcome, held) = streamed(&rules, Field::Content, &pieces);
        println!("prose in {} pieces: {held:.1} characters held", pieces.len());
        assert_eq!(outcome.sent, PROSE);
        assert!(held <= 8.0);
    }
}

#[test]
fn valid_json_is_held_back_by_at_most_16_characters_on_average() {
    let rules = compile(&[rule("json_repair", "repair", json!({"always": true}))]);
    for pieces in splits(RECORD) {
        let (outcome, held) = streamed(&rules, Field::Content, &pieces);
        println!("JSON in {} pieces: {held:.1} characters held", pieces.len());
        assert_eq!(outcome.sent, RECORD);
        assert!(held <= 16.0);
    }
}

#[test]
fn a_flag_rule_holds_nothing_back() {
    let rules = ["pii_redactor", "profanity", "json_repair"].map(|id| rule(id, "flag", json!({})));
    let text = "{mail: nora@example.org, bullshit";
    let (outcome, held) = streamed(&compile(&rules), Field::Content, &samples::split(text, &[1]));
    assert_eq!((&*outcome.sent, held), (text, 0.0));
    assert!(outcome.evaluations.iter().all(|evaluation| evaluation.matched_pattern.is_some()));
}

#[test]
fn what_a_stream_keeps_does_not_grow_with_its_length() {
    let rules = ["pii_redactor", "profanity", "secrets"].map(|id| rule(id, "redact", json!({})));
    let origin = Origin::of(Role::Assistant).field(Field::Content).running(true);
    for piece in ["x", "7", ".", "@", "a@b.", "1 ", "f*", "s", "::", "+(", "key=", "a://"] {
        let mut review = review(&compile(&rules));
        for _ in 0..3000 {
            review.piece(&mut Passage::new(piece, origin, 0), false).unwrap();
        }
        assert!(review.bytes_held() < 5000, "{piece:?} keeps {}", review.bytes_held());
    }
}

#[test]
fn arguments_are_redacted_through_escapes_and_in_numbers() {
    let rules = compile(&[rule("pii_redactor", "redact", json!({}))]);
    let text = r#"{"to":"Zo\u00eb\nnora\u0040example.org","card":4242424242424242,"n":1.50}"#;
    assert_eq!(
        plain(&rules, Field::Arguments, text).sent,
        r#"{"to":"Zo\u00eb\n[REDACTED:email]","card":"[REDACTED:credit_card]","n":1.50}"#
    );
}
