//! Which of a command's words may name files: not its patterns, messages and exclusions.

use crate::detect::tool::call::{Call, Value};
use crate::detect::tool::programs::Program;

pub(super) fn files<'a>(call: &Call<'a>) -> Vec<Value<'a>> {
    match (call.program, call.name) {
        (Some(Program::Finder), _) => of_find(call),
        (Some(Program::Filter), _) => of_filter(call, 0),
        (_, "git") if git_subcommand(call) == "grep" => of_filter(call, 1),
        // After the file comes what is written to it.
        (_, "set-content" | "add-content") => {
            let is_file = |it: &Value| !it.option.eq_ignore_ascii_case("-value");
            let named = call.values().find(|it| it.option.to_ascii_lowercase().ends_with("path"));
            Vec::from_iter(named.or_else(|| call.values().find(is_file)))
        }
        _ => call.values().filter(|value| !call.takes_text(value.option)).collect(),
    }
}

pub(super) fn git_subcommand<'a>(git: &Call<'a>) -> &'a str {
    git.values().find(|value| !git.takes_text(value.option)).map_or("", |value| value.text)
}

/// Unless an option gives the pattern, it is the operand at `place`.
fn of_filter<'a>(call: &Call<'a>, place: usize) -> Vec<Value<'a>> {
    let gives_pattern = |Value { option, .. }: &Value| match option.strip_prefix("--") {
        Some(name) => name.ends_with("regexp") || name == "expression",
        None => {
            option.eq_ignore_ascii_case("-pattern") || (option.len() < 6 && option.ends_with('e'))
        }
    };
    let gives_file =
        |value: &Value| matches!(value.option, "-g" | "--glob" | "--iglob" | "--include" | "-Path");
    let has_pattern =
        call.values().any(|value| gives_pattern(&value) || matches!(value.option, "-f" | "--file"));
    let is_text = |value: &Value| gives_pattern(value) || call.takes_text(value.option);
    let mut values = Vec::from_iter(call.values().filter(|value| !is_text(value)));
    let pattern = (0..values.len()).filter(|&at| !gives_file(&values[at])).nth(place);
    if let Some(pattern) = pattern.filter(|_| !has_pattern) {
        values.remove(pattern);
    }
    // There `.env` is a member, since such a file is no JSON.
    if matches!(call.name, "jq" | "yq") && !call.has_flag(&['R'], &["--rawfile"]) {
        values.retain(|value| !value.text.starts_with(".env"));
    }
    values
}

/// The folders and names that it is given, but for those that it leaves out.
fn of_find<'a>(find: &Call<'a>) -> Vec<Value<'a>> {
    let words = Vec::from_iter(find.texts().take(find.words.len() - find.action().len()));
    let is_left_out = |at: usize| {
        (at >= 2 && matches!(words[at - 2], "!" | "-not")) || words.get(at + 1) == Some(&"-prune")
    };
    let kept = (0..words.len()).filter(|&at| !is_left_out(at));
    kept.map(|at| Value { option: "", text: words[at] }).collect()
}
