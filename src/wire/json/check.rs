//! What must hold of the parser on any bytes. Property tests and the fuzzer
//! both call this.

use serde::de::IgnoredAny;
use serde_json::Value as Tree;

use super::parse::Fault;
use super::{Document, Patch, Surrogates, Value};

const DEEPEST: usize = 100;

pub fn agrees_with_serde_json(bytes: &[u8]) {
    let grammatical =
        str::from_utf8(bytes).is_ok() && serde_json::from_slice::<IgnoredAny>(bytes).is_ok();
    let document = match Document::parse(bytes, DEEPEST, Surrogates::Refuse) {
        Ok(document) => document,
        Err(error) => {
            match error.fault {
                Fault::RepeatedKey | Fault::TooDeep(_) => {}
                Fault::LoneSurrogate => assert!(serde_json::from_slice::<Tree>(bytes).is_err()),
                _ => assert!(!grammatical, "refused valid JSON: {error}"),
            }
            return;
        }
    };
    assert!(grammatical, "accepted invalid JSON");
    // A number can be grammatical and still too large for serde_json.
    let Ok(expected) = serde_json::from_slice::<Tree>(bytes) else { return };

    let mut patch = Patch::of(document.root());
    assert_same(document.root(), &expected, &mut patch);
    let rewritten: Tree = serde_json::from_str(&patch.apply()).expect("patched JSON is valid");
    assert_eq!(rewritten, expected);
}

/// Also rewrites each string as itself.
fn assert_same(value: Value, expected: &Tree, patch: &mut Patch) {
    match expected {
        Tree::Object(members) => {
            assert_eq!(value.members().count(), members.len(), "a repeated key went unnoticed");
            for (name, expected) in members {
                assert_same(value.get(name).expect("the member is there"), expected, patch);
            }
        }
        Tree::Array(items) => {
            assert_eq!(value.items().count(), items.len());
            value.items().zip(items).for_each(|((_, item), tree)| assert_same(item, tree, patch));
        }
        Tree::String(text) => {
            assert_eq!(value.text().as_deref(), Some(text.as_str()));
            patch.rewrite(value, text);
        }
        scalar => assert_eq!(serde_json::from_str::<Tree>(value.raw()).ok().as_ref(), Some(scalar)),
    }
}
