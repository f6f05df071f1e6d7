//! Secrets and ids.

use rand::RngExt;
use rand::distr::Alphanumeric;
use sha2::{Digest, Sha256};

pub type Hash = [u8; 32];

/// A secret has over 200 random bits, so a quick hash is as safe as a slow one.
pub fn hash(secret: &str) -> Hash {
    Sha256::digest(secret).into()
}

pub fn generate(prefix: &str) -> String {
    let random = rand::rng().sample_iter(Alphanumeric).take(40).map(char::from);
    prefix.chars().chain(random).collect()
}

pub fn new_id(prefix: &str) -> String {
    format!("{prefix}{:016x}", rand::random::<u64>())
}
