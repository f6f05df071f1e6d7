//! What must hold of the framer on any stream. Property tests and the fuzzer
//! both call this.

use std::convert::Infallible;

use eventsource_stream::Eventsource;
use futures_util::{FutureExt, StreamExt, stream};

use super::{Frame, Framer, write_event};

/// A name and its data.
type Event = (String, String);

pub fn agrees_with_eventsource_stream(text: &str, piece_length: usize) {
    // The reference waits for ever on a last carriage return, and cannot take a
    // byte-order mark.
    let text = format!("{}\n", text.trim_start_matches('\u{feff}'));
    let expected = reference(&text);
    assert_eq!(framed(text.as_bytes(), piece_length), expected);
    assert_eq!(framed(format!("\u{feff}{text}").as_bytes(), piece_length), expected);

    let mut written = Vec::new();
    for (name, data) in &expected {
        write_event(name.as_bytes(), data.as_bytes(), &mut written);
    }
    assert_eq!(reference(&String::from_utf8_lossy(&written)), expected);
}

fn reference(text: &str) -> Vec<Event> {
    let events = stream::iter([Ok::<_, Infallible>(text)]).eventsource().collect::<Vec<_>>();
    let events = events.now_or_never().expect("the input is all there").into_iter().flatten();
    events.filter(|event| !event.data.is_empty()).map(|event| (event.event, event.data)).collect()
}

fn framed(bytes: &[u8], piece_length: usize) -> Vec<Event> {
    let mut framer = Framer::default();
    let mut events = Vec::new();
    for piece in bytes.chunks(piece_length.max(1)) {
        framer.push(piece);
        while let Some(frame) = framer.next_frame().map(Frame::parse) {
            let name = if frame.name.is_empty() { b"message" } else { frame.name };
            let [name, data] = [name, &frame.data].map(|b| String::from_utf8_lossy(b).into_owned());
            events.extend((!data.is_empty()).then_some((name, data)));
        }
    }
    events
}
