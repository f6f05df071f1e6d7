//! Weir is a streaming reverse proxy that puts guardrails in front of
//! OpenAI-compatible model servers. The crate's product is the `weir` binary.

// Imports point down this list, and never up.

mod cli;

mod gateway;

mod admin;
mod proxy;

mod inspect;
mod policy_file;
mod shield;

mod registry;

mod guard;
mod wire;

mod cedar;
mod checker;
mod store;
mod traces;

mod web;

mod detect;

mod config;
mod metrics;

mod field;
mod text;

#[cfg(test)]
mod samples;

pub use cli::run;
