//! Commands that destroy by a subcommand, such as `rails db:drop`. `tasks.txt` lists them.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::lists::sections;
use super::programs::file_name;
use super::shell::Word;

/// By each choice for their first word.
static TASKS: LazyLock<HashMap<&str, Vec<Task>>> = LazyLock::new(|| {
    let mut tasks = HashMap::<_, Vec<_>>::new();
    for (section, line) in sections(include_str!("tasks.txt")) {
        let loss = if section == "one database" { Loss::Database } else { Loss::Other };
        let (names, rest) = line.split_once(' ').unwrap_or((line, ""));
        names.split('|').for_each(|name| tasks.entry(name).or_default().push(Task { loss, rest }));
    }
    tasks
});

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Loss {
    /// What one database holds, which is no loss in a test environment.
    Database,
    Other,
}

struct Task {
    loss: Loss,
    /// The words after the first.
    rest: &'static str,
}

pub(super) fn loss(words: &[Word]) -> Option<Loss> {
    // Trying a name only where it first stands keeps the work linear.
    let mut tried = Vec::new();
    for (at, word) in words.iter().enumerate().filter(|(_, word)| word.text.len() < 128) {
        let name = match word.text.rsplit_once(':') {
            // Gradle's `:module:task`.
            Some((_, task)) if word.text.starts_with(':') => task,
            // A container's `owner/image:tag`.
            Some((image, _)) if image.contains('/') => image,
            _ => word.text.trim_end_matches(','),
        };
        let name = file_name(name).to_ascii_lowercase();
        let stem = name.split(['.', '@']).next().unwrap_or_default();
        let found = TASKS.get_key_value(&*name).or_else(|| TASKS.get_key_value(stem));
        let Some((name, tasks)) = found.filter(|(name, _)| !tried.contains(name)) else { continue };
        tried.push(name);
        if let Some(task) = tasks.iter().find(|task| task.goes_on_with(&words[at + 1..])) {
            return Some(task.loss);
        }
    }
    None
}

impl Task {
    fn goes_on_with(&self, words: &[Word]) -> bool {
        let fits = |choice: &str, word: &str| match choice.strip_suffix('*') {
            Some(start) => word.get(..start.len()).is_some_and(|it| it.eq_ignore_ascii_case(start)),
            None => word.eq_ignore_ascii_case(choice),
        };
        let mut words = words.iter();
        let mut wanted = self.rest.split_whitespace();
        wanted.all(|choices| words.any(|word| choices.split('|').any(|it| fits(it, &word.text))))
    }
}
