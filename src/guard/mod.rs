//! Rules: findings become verdicts and edits, on whole or arriving text.
//!
//! A [`RuleSpec`] is what the user wrote. [`Rules`] is that, checked and
//! compiled when the policy is saved. A [`Review`] is one phase of one request.
//! Nothing here knows a wire format.

mod aliases;
mod calls;
mod check;
mod consultation;
mod description;
mod facilities;
mod memo;
mod rehearsal;
mod review;
mod rules;
mod spans;
mod spec;
mod splice;
mod tally;
#[cfg(test)]
mod tests;
mod whole;

pub use check::{Brief, Length, Probe};
pub use description::Description;
pub use facilities::Facilities;
pub use rehearsal::{Rehearsal, Rehearsed};
pub use review::{Consulted, Denial, Review};
pub use spec::{GuardrailId, Phase, RuleSpec, Rules, Verdict};
pub use tally::Evaluation;
