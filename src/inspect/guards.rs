//! The guards of one report, set up from a request's options or from a policy's rules.

use std::sync::Arc;

use regex_automata::meta::Regex;
use regex_automata::nfa::thompson::WhichCaptures;

use super::budget::{Meter, Prices, USUAL_MODEL};
use super::options::{BudgetOptions, Options};
use crate::detect::Scanner;
use crate::detect::content::Category;
use crate::detect::expression::Parser;
use crate::detect::injection::Sensitivity;
use crate::detect::pii::{Kinds, Pii};
use crate::field::Invalid;
use crate::guard::{Length, Probe, Rules, Verdict};

const MOST_PATTERNS: usize = 32;
const CLASS_ALLOWANCE: usize = 512;
const LARGEST_AUTOMATON: usize = 4 << 20;

/// At worst a search takes a step for each state at each byte. This bounds the
/// automaton's size times the text's.
const MOST_WORK: u64 = 1 << 36;

#[derive(Default)]
pub struct Guards {
    /// Each with its guardrail, and what its rule does with a match.
    pub(super) scanners: Vec<(&'static str, Arc<dyn Scanner>, Verdict)>,
    pub(super) injection: Vec<(Sensitivity, Verdict)>,
    pub(super) custom: Option<Regex>,
    pub(super) categories: Vec<Category>,
    pub(super) content_sensitivity: Sensitivity,
    pub(super) meter: Meter,
    pub(super) most_tokens: Option<u64>,
    pub(super) most_cost: Option<f64>,
    pub(super) lengths: Vec<Length>,
}

impl Guards {
    /// For a text of so many `bytes`.
    pub fn of_options(options: Options, prices: &Prices, bytes: usize) -> Result<Self, Invalid> {
        let is_on = |switches: &[Option<bool>]| !switches.contains(&Some(false));
        let mut guards = Self::within(options.budget.unwrap_or_default(), prices)
            .map_err(|e| e.within("budget"))?;
        if let Some(pii) = options.pii.filter(|pii| is_on(&[pii.enabled, pii.on_input])) {
            let kinds = pii.targets.map(|all| all.into_iter().map(|one| one.kind()).collect());
            let scanner = Arc::new(Pii::new(kinds.unwrap_or(Kinds::DEFAULT)));
            guards.scanners.push(("pii_redactor", scanner, Verdict::Redact));
        }
        if let Some(injection) = options.injection {
            let custom = compile(&injection.custom_patterns.unwrap_or_default(), bytes)
                .map_err(|invalid| invalid.within("injection.customPatterns"))?;
            if is_on(&[injection.enabled]) {
                guards.injection.push((injection.sensitivity.unwrap_or_default(), Verdict::Flag));
                guards.custom = custom;
            }
        }
        if let Some(content) = options.content {
            let categories = content.categories().map_err(|e| e.within("content.categories"))?;
            if is_on(&[content.enabled, content.on_input]) {
                guards.categories = categories;
                guards.content_sensitivity = content.sensitivity.unwrap_or_default();
            }
        }
        Ok(guards)
    }

    pub fn of_rules(rules: &Rules, prices: &Prices) -> Self {
        let mut guards = Self::none(prices.meter(USUAL_MODEL));
        for (guardrail, verdict, probe) in rules.probes() {
            match probe {
                Probe::Spans(scanner) => guards.scanners.push((guardrail, scanner, verdict)),
                Probe::Injection(sensitivity) => guards.injection.push((sensitivity, verdict)),
                Probe::LongerThan(length) => guards.lengths.push(length),
            }
        }
        guards
    }

    fn within(budget: BudgetOptions, prices: &Prices) -> Result<Self, Invalid> {
        let BudgetOptions { enabled, model, max_cost_usd, max_tokens, input_price_per_million } =
            budget;
        for (name, dollars) in
            [("maxCostUSD", max_cost_usd), ("inputPricePerMillion", input_price_per_million)]
        {
            if dollars.is_some_and(|dollars| dollars < 0.0) {
                return Err(Invalid::new(name, "expected a number from 0 up"));
            }
        }
        let mut guards = Self::none(prices.meter(model.as_deref().unwrap_or(USUAL_MODEL)));
        guards.meter.price = input_price_per_million.or(guards.meter.price);
        if enabled != Some(false) {
            (guards.most_tokens, guards.most_cost) = (max_tokens, max_cost_usd);
        }
        if guards.most_cost.is_some() && guards.meter.price.is_none() {
            return Err(Invalid::new(
                "maxCostUSD",
                "the model has no known price; give inputPricePerMillion",
            ));
        }
        Ok(guards)
    }

    fn none(meter: Meter) -> Self {
        Self { meter, ..Self::default() }
    }
}

fn compile(patterns: &[String], bytes: usize) -> Result<Option<Regex>, Invalid> {
    if patterns.is_empty() {
        return Ok(None);
    }
    if patterns.len() > MOST_PATTERNS {
        return Err(Invalid::new("", format!("expected at most {MOST_PATTERNS}")));
    }
    let mut parser = Parser::new(false, CLASS_ALLOWANCE);
    let parse = |(index, regex): (usize, &String)| {
        parser.parse(regex).map_err(|problem| Invalid::new(format!("[{index}]"), problem))
    };
    let expressions = patterns.iter().enumerate().map(parse).collect::<Result<Vec<_>, _>>()?;
    let config = Regex::config()
        .which_captures(WhichCaptures::Implicit)
        .nfa_size_limit(Some(LARGEST_AUTOMATON));
    let regex = Regex::builder().configure(config).build_many_from_hir(&expressions).ok();
    let problem = r"too large to run quickly on this text; shorten counted repeats, or write [a-z0-9] in place of \w";
    let regex = regex.filter(|regex| regex.memory_usage() as u64 * bytes as u64 <= MOST_WORK);
    regex.map(Some).ok_or_else(|| Invalid::new("", problem))
}
