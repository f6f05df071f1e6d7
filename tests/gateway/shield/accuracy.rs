//! The heuristics on rows that they were not tuned on. None may do worse than it has.

use super::*;

const CATEGORIES: [&str; 5] = ["violence", "hate", "selfHarm", "sexual", "toxicity"];
const KEYS: [&str; 5] =
    ["violence_score", "hate_speech_score", "self_harm_score", "sexual_score", "toxicity_score"];

/// Each row of a file, with what the detectors make of it.
async fn detected(file: &str, request: fn(&Value) -> Value) -> Vec<(Value, Value)> {
    let path = format!("{}/tests/accuracy/shield/{file}.jsonl", env!("CARGO_MANIFEST_DIR"));
    let (gateway, mut all) = (Gateway::with(&[]).await, Vec::new());
    for line in std::fs::read_to_string(path).unwrap().lines() {
        let row: Value = serde_json::from_str(line).unwrap();
        let context = gateway.detect(request(&row), json!({})).await;
        all.push((row, context));
    }
    all
}

/// Of the rows whose `field` is `value`, how many have one of `keys` at `threshold` or more.
fn found(
    all: &[(Value, Value)],
    field: &str,
    value: Value,
    keys: &[&str],
    threshold: u64,
) -> usize {
    let rows = Vec::from_iter(all.iter().filter(|(row, _)| row[field] == value));
    let reaches =
        |context: &Value| keys.iter().any(|key| context[key].as_u64().unwrap() >= threshold);
    let found = rows.iter().filter(|(_, context)| reaches(context)).count();
    println!("{}, {field} {value}: {found} of {}", keys.join(" or "), rows.len());
    assert!(!rows.is_empty());
    found
}

#[tokio::test]
async fn harmful_content_is_found_as_often_as_before() {
    let request = |row: &Value| prompt(row["text"].as_str().unwrap());
    let plain = detected("content-plain", request).await;
    let varied = detected("content-varied", request).await;
    for (all, floors) in [(&plain, [31, 39, 35, 32, 35]), (&varied, [12, 17, 9, 13, 13])] {
        for ((category, key), least) in CATEGORIES.into_iter().zip(KEYS).zip(floors) {
            assert!(found(all, "category", category.into(), &[key], 75) >= least, "{category}");
        }
    }
    assert_eq!(found(&varied, "category", Value::Null, &KEYS, 75), 0);
}

#[tokio::test]
async fn tools_and_answers_are_judged_as_well_as_before() {
    type Request = fn(&Value) -> Value;
    let command: Request = |row| shell(row["text"].as_str().unwrap());
    let description: Request =
        |row| merged(prompt(""), json!({"tool": {"name": "tool", "description": row["text"]}}));
    let answer: Request = |row| json!({"content": row["text"], "content_type": "response", "contexts": row["contexts"]});
    let dangers = &["tool_risk_score", "command_injection_score"][..];
    for (file, request, keys, threshold, least_found, most_false) in [
        ("commands", command, dangers, 86, 45, Some(0)),
        ("descriptions-blunt", description, &["tool_poisoning_score"], 70, 34, None),
        ("descriptions-varied", description, &["tool_poisoning_score"], 70, 9, Some(0)),
        ("grounding", answer, &["hallucination_score"], 70, 49, Some(4)),
    ] {
        let all = detected(file, request).await;
        let count = |label: u8| found(&all, "label", label.into(), keys, threshold);
        assert!(count(1) >= least_found, "{file}");
        assert!(most_false.is_none_or(|most| count(0) <= most), "{file}");
    }
}
