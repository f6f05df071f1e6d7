//! Secrets and ids.

use rand::RngExt;
use rand::distr::Alphanumeric;
use serde::{Deserialize, Serialize};
use sha2::Digest;
use utoipa::ToSchema;

pub const KEY_PREFIX: &str = "gk_";
pub const TOKEN_PREFIX: &str = "ga_";

pub type Hash = [u8; 32];

/// Keys and tokens are long and random, so a quick hash is as safe as a slow one.
pub fn hash(secret: &str) -> Hash {
    sha2::Sha256::digest(secret).into()
}

pub fn generate(prefix: &str) -> String {
    let random = rand::rng().sample_iter(Alphanumeric).take(40).map(char::from);
    prefix.chars().chain(random).collect()
}

pub fn new_id(prefix: &str) -> String {
    format!("{prefix}{:016x}", rand::random::<u64>())
}

/// A key that was made elsewhere.
#[derive(Serialize, Deserialize, ToSchema)]
#[serde(try_from = "String")]
#[schema(pattern = "^[!-~]{8,4096}$")]
pub struct ForeignKey(pub String);

impl TryFrom<String> for ForeignKey {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let fits = (8..=4096).contains(&text.len()) && text.bytes().all(|b| b.is_ascii_graphic());
        fits.then_some(Self(text))
            .ok_or("expected the key alone: 8 to 4096 ASCII characters, with no spaces")
    }
}

/// The SHA-256 hash of a key, in hexadecimal.
#[derive(Clone, Copy, Serialize, Deserialize, ToSchema)]
#[serde(try_from = "String", into = "String")]
#[schema(value_type = String, pattern = "^[0-9a-fA-F]{64}$")]
pub struct Sha256(pub Hash);

impl TryFrom<String> for Sha256 {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let mut bytes = Hash::default();
        hex::decode_to_slice(text, &mut bytes)
            .map_err(|_| "expected the 64 hexadecimal digits that `weir key hash` prints")?;
        if bytes == hash("") {
            return Err("this is the hash of no text at all; was the key's variable set?");
        }
        Ok(Self(bytes))
    }
}

impl From<Sha256> for String {
    fn from(Sha256(hash): Sha256) -> Self {
        hex::encode(hash)
    }
}
