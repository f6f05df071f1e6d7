//! Rules and differences, in words for people.

use std::collections::HashMap;

use serde_json::Value;
use similar::{Algorithm, ChangeTag, capture_diff_slices};

use crate::admin::policies::Rule;
use crate::cli::output::plain;
use crate::registry::{Difference, FieldChange};
use crate::store::{Action, ObjectKind};

/// Such as `max_length input truncate {"max_tokens":4096}`.
pub(super) fn rule(rule: &Rule) -> [String; 4] {
    let config = (!rule.config.is_empty()).then(|| Value::from(rule.config.clone()).to_string());
    let notes = (!rule.enabled).then(|| "(off)".to_owned()).into_iter().chain(config);
    let (phase, verdict) = (rule.phase.name().to_owned(), rule.verdict.name().to_owned());
    [rule.guardrail_id.clone(), phase, verdict, notes.collect::<Vec<_>>().join(" ")]
}

/// `names` has the name of each policy by its id.
pub(super) fn difference(change: &Difference, names: &HashMap<&str, &str>) -> String {
    let Difference { action, object, object_name: name, fields, .. } = change;
    let kind = if *object == ObjectKind::Key { "key" } else { "policy" };
    let policy = |id: &Value| match id.as_str() {
        Some(id) => format!("{:?}", names.get(id).unwrap_or(&id)),
        None => "no policy".to_owned(),
    };
    let mut lines = vec![match (action, fields.first()) {
        (Action::Bind | Action::Unbind, Some(FieldChange { from, to, .. })) => {
            return format!("~ key {name:?}: {} -> {}\n", policy(from), policy(to));
        }
        (Action::Create, _) => format!("+ {kind} {name:?}"),
        (Action::Update, _) => format!("~ {kind} {name:?}"),
        _ => return format!("- {kind} {name:?}\n"),
    }];
    for FieldChange { field, from, to } in fields {
        let is_usual = matches!(
            (&**field, to.as_bool()),
            ("name" | "description" | "key_prefix", _)
                | ("enabled", Some(true))
                | ("is_default", Some(false))
        ) || (field == "scope" && to == "personal");
        match action {
            _ if field == "rules" => lines.extend(rule_changes(from, to)),
            Action::Create if is_usual => {}
            Action::Create => lines.push(format!("    {field}: {to}")),
            _ => lines.push(format!("    {field}: {from} -> {to}")),
        }
    }
    lines.iter().map(|line| plain(line) + "\n").collect()
}

fn rule_changes(from: &Value, to: &Value) -> Vec<String> {
    let [from, to] = [from, to].map(|rules| {
        let rules: Vec<Rule> = crate::field::read(rules).unwrap_or_default();
        rules.iter().map(|one| rule(one).join(" ").trim_end().to_owned()).collect::<Vec<_>>()
    });
    if from == to && !from.is_empty() {
        return vec!["    rules: renumbered, in the same order".to_owned()];
    }
    let steps = capture_diff_slices(Algorithm::Myers, &from, &to);
    let changes = steps.iter().flat_map(|step| step.iter_changes(&from, &to));
    let sign = |tag| match tag {
        ChangeTag::Equal => ' ',
        ChangeTag::Delete => '-',
        ChangeTag::Insert => '+',
    };
    changes.map(|change| format!("  {} {}", sign(change.tag()), change.value())).collect()
}
