//! What rules changed in a text, found by comparing it before and after.
//!
//! The pieces always join up to the two texts. They are the smallest only if
//! those can be found in time.

use std::mem::take;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use regex_automata::meta::Regex;
use serde::Serialize;
use similar::{Algorithm, DiffTag, capture_diff_slices_deadline};
use utoipa::ToSchema;

const PATIENCE: Duration = Duration::from_millis(200);

/// A mask or an alias is one token, so that no part of it is taken for the old text.
static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"\[REDACTED:[0-9A-Za-z_-]+\]|<[A-Z_]+[0-9]+>|[\p{L}\p{M}\p{N}]+|(?s:.)")
        .expect("it is valid")
});

#[derive(Serialize, ToSchema)]
#[schema(as = GuardrailTextSegment)]
pub(super) struct Segment {
    change: Change,
    text: String,
}

#[derive(Clone, Copy, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = GuardrailTextChange)]
enum Change {
    Kept,
    Removed,
    Added,
}

pub(super) fn between(before: &str, after: &str) -> Vec<Segment> {
    let [old, new] = [before, after]
        .map(|text| Vec::from_iter(TOKEN.find_iter(text).map(|token| &text[token.range()])));
    let deadline = Some(Instant::now() + PATIENCE);
    let steps = capture_diff_slices_deadline(Algorithm::Myers, &old, &new, deadline);
    let (mut segments, mut removed, mut added) = (Vec::new(), String::new(), String::new());
    for (index, step) in steps.iter().enumerate() {
        let (gone, come) = (old[step.old_range()].concat(), new[step.new_range()].concat());
        // A space in a card number is not the one that is left beside its mask.
        let joins_changes = gone == " " && (1..steps.len() - 1).contains(&index);
        if step.tag() == DiffTag::Equal && !joins_changes {
            segments
                .extend([(Change::Removed, take(&mut removed)), (Change::Added, take(&mut added))]);
            segments.push((Change::Kept, gone));
        } else {
            removed += &gone;
            added += &come;
        }
    }
    segments.extend([(Change::Removed, removed), (Change::Added, added)]);
    let filled = segments.into_iter().filter(|(_, text)| !text.is_empty());
    filled.map(|(change, text)| Segment { change, text }).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn marked(before: &str, after: &str) -> String {
        let mark = |Segment { change, text }| match change {
            Change::Kept => text,
            Change::Removed => format!("«{text}»"),
            Change::Added => format!("‹{text}›"),
        };
        between(before, after).into_iter().map(mark).collect()
    }

    #[test]
    fn each_value_is_marked_whole_beside_what_took_its_place() {
        assert_eq!(
            marked(
                "Use 4242 4242 4242 4242 or +1 415 555 0132 or email@example.org.",
                "Use [REDACTED:credit_card] or [REDACTED:phone] or [REDACTED:email]."
            ),
            "Use «4242 4242 4242 4242»‹[REDACTED:credit_card]› or «+1 415 555 0132»\
             ‹[REDACTED:phone]› or «email@example.org»‹[REDACTED:email]›."
        );
        assert_eq!(
            marked(
                "4242 4242 4242 4242 +1 415 555 0132 a@b.org",
                "[REDACTED:credit_card] [REDACTED:phone] <EMAIL_1>"
            ),
            "«4242 4242 4242 4242 +1 415 555 0132 a@b.org»\
             ‹[REDACTED:credit_card] [REDACTED:phone] <EMAIL_1>›"
        );
        assert_eq!(marked("{a: 1,}", r#"{"a": 1}"#), r#"{‹"›a‹"›: 1«,»}"#);
    }

    proptest! {
        #![proptest_config(crate::samples::seeded(256))]

        #[test]
        fn the_pieces_join_up_to_both_texts(before in "[ab é\n.\u{301}]*", after in "[ab é\n.]*") {
            let segments = between(&before, &after);
            let without = |left_out| String::from_iter(
                segments.iter().filter(|one| one.change != left_out).map(|one| &*one.text)
            );
            prop_assert_eq!((without(Change::Added), without(Change::Removed)), (before, after));
        }
    }
}
