//! What a text would cost as a prompt.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use bpe_openai::Tokenizer;

use crate::config::Config;
use crate::detect::BYTES_PER_TOKEN;

pub(super) const USUAL_MODEL: &str = "gpt-4o-mini";

/// What a chat template puts around a message.
const FRAMING: usize = 3;

pub struct Prices(BTreeMap<String, f64>);

/// A model's way of counting, and its price for a million.
#[derive(Default)]
pub(super) struct Meter {
    tokenizer: Option<&'static Tokenizer>,
    pub price: Option<f64>,
}

impl Prices {
    pub fn new(config: &Config) -> Self {
        let mut all: BTreeMap<_, _> =
            toml::from_str(include_str!("prices.toml")).expect("valid prices");
        all.extend(config.prices.iter().map(|(model, price)| (model.to_lowercase(), *price)));
        Self(all)
    }

    pub(super) fn meter(&self, model: &str) -> Meter {
        let model = model.to_lowercase();
        // Of two entries that both fit, the longer sorts later.
        let price = self.0.iter().rfind(|(start, _)| model.starts_with(*start));
        Meter { tokenizer: tokenizer(&model), price: price.map(|(_, price)| *price) }
    }
}

impl Meter {
    pub fn tokens(&self, text: &str) -> u64 {
        let estimate = text.len().div_ceil(BYTES_PER_TOKEN);
        (self.tokenizer.map_or(estimate, |tokenizer| tokenizer.count(text)) + FRAMING) as u64
    }

    /// In dollars, to ten decimals.
    pub fn cost(&self, tokens: u64) -> Option<f64> {
        self.price.map(|price| ((tokens as f64 * price * 1e4).round() / 1e10).min(f64::MAX))
    }
}

/// Each is large, so it is loaded when it is first needed, and away from other requests.
fn tokenizer(model: &str) -> Option<&'static Tokenizer> {
    static LOADED: [OnceLock<&Tokenizer>; 2] = [const { OnceLock::new() }; 2];
    let model = model.trim_start_matches("openai/").trim_start_matches("ft:");
    let is = |starts: &[&str]| starts.iter().any(|start| model.starts_with(start));
    let (slot, load): (_, fn() -> _) =
        if is(&["gpt-4-", "gpt-3.5", "gpt-35", "text-embedding-3", "text-embedding-ada"])
            || model == "gpt-4"
        {
            (&LOADED[0], bpe_openai::cl100k_base)
        } else if is(&["gpt-4", "gpt-5", "gpt-oss", "chatgpt-", "codex-", "o1", "o3", "o4"]) {
            (&LOADED[1], bpe_openai::o200k_base)
        } else {
            return None;
        };
    Some(slot.get().unwrap_or_else(|| tokio::task::block_in_place(|| slot.get_or_init(load))))
}
