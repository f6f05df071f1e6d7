//! Where each API keeps its text; JSON spans; SSE frames.
//!
//! A body is parsed once into a [`Document`], an [`Api`] says whose each string
//! is, and the [`Reading`] that results splices edits back into the original
//! bytes. Nothing here knows a guardrail.

pub mod api;
mod carrier;
mod event;
pub mod json;
mod model;
mod names;
mod reading;
pub mod sse;
mod stencil;
pub mod usage;
mod walk;

pub use api::Api;
pub use carrier::Carrier;
pub use event::{Cause, Dialect, Ending, Event, Failure, Glance, Mention, is_failure};
pub use json::Document;
pub use model::Model;
pub use reading::{Effects, Reading, SplitPair};
pub use stencil::Stencil;
pub use walk::Unguardable;
