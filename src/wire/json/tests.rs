use proptest::prelude::*;

use super::check::agrees_with_serde_json;
use super::{Document, Patch, Surrogates};
use crate::samples;

fn parse(text: &str) -> Result<Document<'_>, String> {
    Document::parse(text.as_bytes(), 4, Surrogates::Refuse).map_err(|error| error.to_string())
}

#[test]
fn what_parsers_disagree_on_is_refused() {
    let many: String = (0..40).map(|n| format!("\"k{n}\":0,")).collect();
    for (text, error) in [
        (r#"{"a":1,"\u0061":2}"#, "a key is repeated at byte 15"),
        (&format!("{{{many}\"k3\":0}}"), "a key is repeated at byte 315"),
        (r#"["\ud83d"]"#, "half of a surrogate pair at byte 2"),
        ("[[[[[]]]]]", "nesting deeper than 4 levels at byte 4"),
        ("{} {}", "expected nothing more at byte 3"),
        ("[NaN]", "expected a value at byte 1"),
        ("\u{feff}{}", "expected a value at byte 0"),
        (r#"{"a":"b"#, "the text ends too early at byte 7"),
    ] {
        assert_eq!(parse(text).err().as_deref(), Some(error));
    }
}

#[test]
fn an_edit_keeps_the_senders_spelling() {
    let document = parse(r#"{ "a" : "x \u00eb\/\ud83d\ude42 x", "n": 1.0 }"#).unwrap();
    let mut patch = Patch::of(document.root());
    patch.rewrite(document.root().get("a").unwrap(), "y ë/🙂 \"");
    patch.set(document.root(), "b", "null");
    assert_eq!(patch.apply(), r#"{ "a" : "y \u00eb\/\ud83d\ude42 \"", "n": 1.0,"b":null }"#);
}

#[test]
fn a_path_does_not_quote_the_senders_text() {
    let document = parse(r#"{"notes":[0,{"nora@example.org":"x"}]}"#).unwrap();
    assert_eq!(document.path_to(6), "notes[1].*");
    assert_eq!(document.path_to(5), "notes[1]");
}

proptest! {
    #![proptest_config(samples::seeded(1500))]

    #[test]
    fn valid_json_reads_as_serde_json_reads_it(text in samples::json()) {
        prop_assert!(Document::parse(text.as_bytes(), 128, Surrogates::Refuse).is_ok());
        agrees_with_serde_json(text.as_bytes());
    }

    #[test]
    fn damaged_json_is_refused_when_serde_json_refuses_it(text in samples::damaged_json()) {
        agrees_with_serde_json(text.as_bytes());
    }
}
