//! Ways that guarding gateways fail in use, each tried wherever it could occur.

mod damage;
mod leaks;
mod operation;
mod unseen;
mod wire_quirks;
