//! Ways that guarding gateways fail in use, each tried wherever it could occur.

mod aliases;
mod clients;
mod commands;
mod damage;
mod leaks;
mod newer_fields;
mod operation;
mod repairs;
mod technical_text;
mod unseen;
mod wire_quirks;
