//! The parsers and detectors, compiled from their own source files, so that the
//! gateway's crate need not make them public.

#[path = "../src/detect/mod.rs"]
pub mod detect;
#[path = "../src/text/mod.rs"]
pub mod text;
#[path = "../src/wire/mod.rs"]
pub mod wire;
