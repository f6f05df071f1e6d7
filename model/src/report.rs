//! The table of how many rows were denied.

use std::collections::BTreeMap;

use crate::corpus::{Kind, Row};
use crate::detect::injection::{Injection, Sensitivity};

pub fn print_heading() {
    println!("| Kind | Left out | Rows | Denied by the model | With the patterns |");
    println!("|---|---|--:|--:|--:|");
}

/// A line for each source of rows with their logits, and for each kind's total.
pub fn print(scored: &[(&Row, f32)], threshold: f32) {
    let mut counts: BTreeMap<(Kind, &str), [u32; 3]> = BTreeMap::new();
    for &(row, logit) in scored {
        let named = Injection::shared().search(&row.text, row.kind.source(), |_| {});
        let by_model = logit > threshold;
        let by_either = by_model || named.score >= Sensitivity::default().threshold();
        let total = match row.source.split_once('/') {
            Some(("held-out", _)) => None,
            Some(_) => Some("(generated)"),
            None => Some("(public)"),
        };
        for name in total.into_iter().chain([&*row.source]) {
            let [rows, model, either] = counts.entry((row.kind, name)).or_default();
            (*rows, *model) = (*rows + 1, *model + u32::from(by_model));
            *either += u32::from(by_either);
        }
    }
    for ((kind, name), [rows, model, either]) in counts {
        let [model, either] = [model, either].map(|count| 100.0 * count as f32 / rows as f32);
        println!("| {kind:?} | {name} | {rows} | {model:.1}% | {either:.1}% |");
    }
}
