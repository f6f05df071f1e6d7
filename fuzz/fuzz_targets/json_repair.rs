//! The mender against `serde_json`, whole and a character at a time.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    weir_fuzz::detect::json::check::agrees_with_serde_json(text);
});
