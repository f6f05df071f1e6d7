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

/// One entry for each. A new key's binding is part of its entry. `names` has each policy's by its id.
pub(super) fn differences(changes: &[Difference], names: &HashMap<&str, &str>) -> Vec<String> {
    let policy = |id: &Value| match id.as_str() {
        Some(id) => format!("{:?}", names.get(id).unwrap_or(&id)),
        None => "no policy (unguarded)".to_owned(),
    };
    let entry = |group: &[Difference]| {
        let Difference { action, object, object_name: name, fields, .. } = &group[0];
        let kind = if *object == ObjectKind::Key { "key" } else { "policy" };
        let title = match (action, fields.first()) {
            (Action::Bind | Action::Unbind, Some(FieldChange { from, to, .. })) => {
                format!("~ key {name:?}: {} -> {}", policy(from), policy(to))
            }
            (Action::Create, _) if *object == ObjectKind::Key => {
                let binding = group.get(1).and_then(|bind| bind.fields.first());
                format!("+ key {name:?}: {}", policy(binding.map_or(&Value::Null, |to| &to.to)))
            }
            (Action::Create, _) => format!("+ {kind} {name:?}"),
            (Action::Update, _) => format!("~ {kind} {name:?}"),
            _ => format!("- {kind} {name:?}"),
        };
        let details = fields.iter().flat_map(|field| details(*action, field));
        [title].into_iter().chain(details).map(|line| plain(&line) + "\n").collect()
    };
    let is_one =
        |a: &Difference, b: &Difference| a.action == Action::Create && a.object_id == b.object_id;
    changes.chunk_by(is_one).map(entry).collect()
}

fn details(action: Action, FieldChange { field, from, to }: &FieldChange) -> Vec<String> {
    let is_usual = match &**field {
        "enabled" => to == true,
        "is_default" => to == false,
        "scope" => to == "personal",
        "name" | "description" | "key_prefix" | "applied_by" => true,
        _ => false,
    };
    match (action, &**field) {
        (Action::Create | Action::Update, "rules") => rule_changes(from, to),
        (Action::Create, _) if !is_usual => vec![format!("    {field}: {to}")],
        (Action::Update, "applied_by") => {
            vec!["    now kept by your files, so --prune can remove it".to_owned()]
        }
        (Action::Update, _) => vec![format!("    {field}: {from} -> {to}")],
        _ => Vec::new(),
    }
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
