//! The templates in `policies/presets`, built into the binary.

use std::collections::HashMap;

use serde::Deserialize;

use crate::guard::RuleSpec;

macro_rules! presets {
    ($($id:literal),*) => {
        [$(($id, include_str!(concat!("../../policies/presets/", $id, ".yaml")))),*]
    };
}

/// Each one's id and file.
pub const PRESETS: [(&str, &str); 4] =
    presets!["pii-safe", "strict-json", "cost-conscious", "enterprise-default"];

#[derive(Deserialize)]
pub struct Preset {
    pub name: String,
    pub tagline: String,
    pub description: String,
    pub rules: Vec<RuleSpec>,
}

impl Preset {
    pub fn all() -> [(&'static str, Self); 4] {
        PRESETS.map(|(id, file)| (id, serde_saphyr::from_str(file).expect("presets are tested")))
    }

    /// The rules of each earlier version of the preset `id`.
    pub fn former_rules(id: &str) -> Vec<Vec<RuleSpec>> {
        let mut all: HashMap<String, _> =
            serde_saphyr::from_str(include_str!("former_presets.yaml"))
                .expect("presets are tested");
        all.remove(id).unwrap_or_default()
    }
}
