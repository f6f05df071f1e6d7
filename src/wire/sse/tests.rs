use proptest::prelude::*;
use proptest::sample::select;

use super::check::agrees_with_eventsource_stream;
use super::{Frame, Framer};
use crate::samples;

#[rustfmt::skip]
const PIECES: &[&str] = &[
    "data: ", "data:", "data", "event: ", "event:", "id: ", "retry: ", ":", " ", "{\"a\":1}", "東京",
    "x", "[DONE]", "\n", "\n", "\n\n", "\r", "\r\n", "\r\n\r\n", "\ndata: ", "\u{feff}",
];

proptest! {
    #![proptest_config(samples::seeded(2000))]

    #[test]
    fn events_are_those_that_eventsource_stream_reads(
        pieces in prop::collection::vec(select(PIECES), 0..40), length in 1..24_usize
    ) {
        agrees_with_eventsource_stream(&pieces.concat(), length);
    }
}

#[test]
fn comments_and_an_unended_last_frame_are_kept() {
    let mut framer = Framer::default();
    framer.push(b": wait\r\n\r\ndata: [DONE]");
    assert_eq!(Frame::parse(framer.next_frame().unwrap()).comments, [b" wait"]);
    assert_eq!(framer.next_frame(), None);
    framer.finish();
    assert_eq!(framer.next_frame().unwrap(), b"data: [DONE]");
}
