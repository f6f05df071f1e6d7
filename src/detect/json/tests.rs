use proptest::prelude::*;

use super::Mender;
use super::check::{agrees_with_serde_json, mend};
use crate::samples;

#[test]
fn only_the_faults_are_edited() {
    for (broken, mended) in [
        (r#"{ "name": "Acme", revenue: 1.2M }"#, r#"{ "name": "Acme", "revenue": "1.2M" }"#),
        ("```json\n{\"a\": 1.50}\n```\n", r#"{"a": 1.50}"#),
        (r#"{'a': 'it\'s "so"', 'b': 'don't'}"#, r#"{"a": "it's \"so\"", "b": "don't"}"#),
        ("{'a': 'b', 'Mum's': 1}", r#"{"a": "b", "Mum's": 1}"#),
        ("[1, 2, ]", "[1, 2 ]"),
        ("{\"a\": 1\n \"b\": [1 2 \"x\" \"y\"]}", "{\"a\": 1,\n \"b\": [1, 2, \"x\", \"y\"]}"),
        ("{\"a\": 1, // one\n/* two */\"b\": 2}", "{\"a\": 1, \n\"b\": 2}"),
        ("[True, False, None]", "[true, false, null]"),
        ("{\"a\": \"x\ny\"}", r#"{"a": "x\ny"}"#),
        (r#"{"a": [{"b": "cut of"#, r#"{"a": [{"b": "cut of"}]}"#),
        (r#"{"a": [tru, fal"#, r#"{"a": ["tru", false]}"#),
        (r#"{"a": "b, "c": 1}"#, r#"{"a": "b", "c": 1}"#),
        (r#"{"a": "b}"#, r#"{"a": "b"}"#),
        (r#"{"a": "b", "ke"#, r#"{"a": "b", "ke":null}"#),
        (r#"{"a": "say "hi", then go"}"#, r#"{"a": "say \"hi\", then go"}"#),
        (r#"{"re": "\d+", "n": 12 apples}"#, r#"{"re": "\\d+", "n": "12 apples"}"#),
        (r#"{'size': (640, 'x'), b: `c d`}"#, r#"{"size": [640, "x"], "b": "c d"}"#),
        (r#"{"a": "b" + 'c'; "d" => 1}"#, r#"{"a": "bc", "d" : 1}"#),
        (r#"{“a”：“b”，"c": "d”, "e": 1}"#, r#"{"a":"b","c": "d", "e": 1}"#),
        (r#"{"a": "caf\xe9 \u{1F642} \q"}"#, r#"{"a": "café 🙂 \\q"}"#),
        (r#"{"a": "Key "id": gone", "b": 1}"#, r#"{"a": "Key \"id\": gone", "b": 1}"#),
        (r#"{\"a\": 1}"#, r#"{"a": 1}"#),
        (r#"{{"a": {{"b": 1}}}}"#, r#"{"a": {"b": 1}}"#),
        (r#"{"a": [1, 2}, "b": 3}"#, r#"{"a": [1, 2], "b": 3}"#),
    ] {
        for expected in [true, false] {
            assert_eq!(mend([broken], expected), (mended.to_owned(), true), "{broken}");
        }
    }
}

#[test]
fn prose_around_the_value_goes_only_when_json_was_asked_for() {
    for text in [
        "Here [1] it is: {\"a\": 1}. Enjoy!",
        "{\"a\": 1}\nHope that helps.",
        "<think>Not [] or {b: 2}.</think>\n{\"a\": 1}",
        "I can't be sure, but here it is: {\"a\": 1}",
        "[Note] See:\n```json\n{\"a\": 1}\n```\nDone.",
    ] {
        assert_eq!(mend([text], true), (r#"{"a": 1}"#.to_owned(), true));
        assert_eq!(mend([text], false), (text.to_owned(), false));
    }
}

#[test]
fn a_backslash_that_stands_for_itself_stays_one() {
    for (inside, value) in [
        (r"$\frac{\alpha}{2} \times \beta$", None),
        (r"x \to \infty, \nu \ne \rho \text{ or } \left( \right)", None),
        (r"\theta\nabla\underline{a}\_b", None),
        (r"C:\temp\new\report.txt", None),
        (r"D:\Program Files\tools\x64\bin\", None),
        (r"\bcolou?r\b\s+\d", None),
        (
            r"Line one\nline two matches \d+\n\tindented",
            Some("Line one\nline two matches \\d+\n\tindented"),
        ),
        (
            r"Saved to C:\Users\bo\notes.\n\nNext: \sigma",
            Some("Saved to C:\\Users\\bo\\notes.\n\nNext: \\sigma"),
        ),
        (r"\\frac{1}{2} + \alpha", Some(r"\frac{1}{2} + \alpha")),
        (r"x\top\nnot", Some("x\top\nnot")),
    ] {
        // The comma makes each need a repair.
        let broken = format!(r#"{{"f":"{inside}","n":1,}}"#);
        agrees_with_serde_json(&broken);
        let mended: serde_json::Value =
            serde_json::from_str(&mend([&*broken], true).0).expect(inside);
        assert_eq!(mended["f"], value.unwrap_or(inside));
    }
    let two = mend([r#"{"a":"\frac12","b":"\alpha","c":"x\ty"}"#], true).0;
    assert_eq!(two, r#"{"a":"\\frac12","b":"\\alpha","c":"x\ty"}"#);
}

#[test]
fn the_answer_is_what_follows_the_reasoning() {
    for text in [
        "Could be {\"ok\": false}. No, it holds.\n</think>\n{\"ok\":true}",
        "<thinking>He said \"{'ok': false}</thinking>```json\n{\"ok\":true}\n```",
        "[THINK]```json\n{\"ok\": 0}\n```[/THINK]{\"ok\":true}",
    ] {
        assert_eq!(mend([text], true), (r#"{"ok":true}"#.to_owned(), true));
    }
    assert_eq!(mend([r#"Here: {"tag": "</think>"}"#], true).0, r#"{"tag": "</think>"}"#);
}

#[test]
fn copies_of_a_value_become_one() {
    for text in [
        r#"{"city":"Oslo"}{"city":"Oslo"}"#,
        "{\"city\":\"Oslo\"}\n{ \"city\": \"Oslo\" }, {\"city\":\"Oslo\"}",
        r#"{"city":"Oslo",}{"city":"Oslo",}"#,
    ] {
        assert_eq!(mend([text], true), (r#"{"city":"Oslo"}"#.to_owned(), true));
    }
}

#[test]
fn what_can_be_read_in_two_ways_is_left_alone() {
    for text in [
        r#"{"city":"Oslo"}{"city":"Os lo"}"#,
        r#"{"city":"Oslo"}{"ci"#,
        r#"{"a": 1}, "b": 2}"#,
        r#"Could be {"ok": false}. No: {"ok": true}"#,
        "{\"ok\": false} is my first guess.\n</think>\ntrue",
        "<think>Perhaps {\"ok\": false}",
        r#"{"dir": "src\tests\data"}"#,
        r#"{"dir": "src\data\new"}"#,
        r#"{"share": "\\server\docs"}"#,
    ] {
        assert_eq!(mend([text], true), (text.to_owned(), true));
    }
}

#[test]
fn a_refusal_is_never_turned_into_json() {
    for text in [
        "I can't help with that.",
        "No [1], see {this} or [policy].",
        "\"No\" is all.",
        "It is not defined on [0, 1] at all.",
        "I can’t fill in {\"name\": \"x\"} for you.",
    ] {
        assert_eq!(mend([text], true), (text.to_owned(), true));
    }
}

#[test]
fn prose_that_opens_with_a_bracket_streams_again_once_it_is_known_for_prose() {
    let (mut mender, mut out) = (Mender::new(false), String::new());
    mender.feed("[link](https://example.org) and", &mut out);
    assert_eq!(out, "[link](https://example.org) and");
}

#[test]
fn depth_needs_no_recursion() {
    let (mended, _) = mend([&*"[{a:".repeat(100_000)], true);
    assert!(mended.ends_with(&"}]".repeat(100_000)));
}

proptest! {
    #![proptest_config(samples::seeded(1500))]

    #[test]
    fn valid_json_passes_byte_for_byte(text in samples::json()) {
        prop_assert_eq!(mend([&*text], true), (text.clone(), false));
        agrees_with_serde_json(&text);
    }

    #[test]
    fn damaged_json_is_mended_or_left_alone_at_every_split(text in samples::damaged_json()) {
        agrees_with_serde_json(&text);
    }

    #[test]
    fn every_prefix_of_a_container_can_be_mended(json in samples::json(), cut: prop::sample::Index) {
        let text = format!("[{json}]");
        let prefix = &text[..text.floor_char_boundary(1 + cut.index(text.len()))];
        let (mended, _) = mend([prefix], true);
        prop_assert!(super::is_valid(&mended), "{prefix:?} became {mended:?}");
    }
}
