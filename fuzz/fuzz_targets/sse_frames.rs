//! The framer against `eventsource-stream`.

#![no_main]

use weir_fuzz::wire::sse::check;

libfuzzer_sys::fuzz_target!(|input: (u8, &str)| {
    check::agrees_with_eventsource_stream(input.1, input.0.into());
});
