//! The real binary, on real sockets, in front of a scripted upstream.

#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

mod audit;
mod commands;
mod compression;
mod coverage;
mod edge;
mod eval;
mod field_cases;
mod harness;
mod http;
mod inspect;
mod json_in_text;
mod json_schema;
mod limits;
mod loose_servers;
mod management;
mod max_length;
mod monitoring;
mod releases;
#[cfg(unix)]
mod replicas;
mod restore;
mod rules;
#[path = "../../src/samples.rs"]
mod samples;
mod shield;
mod side_channels;
mod startup;
mod streams;
mod tls;
mod tool_policy;
mod upstreams;
mod verdicts;
mod webhook;
