//! What must hold of a [`Mender`] on any text. Property tests and the fuzzer
//! both call this.

use serde::de::IgnoredAny;

use super::Mender;

/// The mended text, and whether it was broken.
pub fn mend<'a>(pieces: impl IntoIterator<Item = &'a str>, expected: bool) -> (String, bool) {
    let mut mender = Mender::new(expected);
    (mender.mend(pieces), mender.is_broken())
}

pub fn agrees_with_serde_json(text: &str) {
    let parses = |text: &str| serde_json::from_str::<IgnoredAny>(text).is_ok();
    assert_eq!(super::is_valid(text), parses(text));
    for expected in [true, false] {
        let (whole, broken) = mend([text], expected);
        assert!(whole == text || (broken && parses(&whole)), "{text:?} became {whole:?}");
        assert!(!(broken && parses(text)), "{text:?} is valid");
        if expected && !text.trim_matches([' ', '\t', '\n', '\r']).is_empty() {
            assert_eq!(broken, !parses(text));
        }
        assert_eq!(mend(text.split_inclusive(|_| true), expected), (whole, broken));
    }
}
