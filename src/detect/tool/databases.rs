//! SQL that drops data, and the test databases whose data is there to be dropped.

use super::call::Call;
use super::lists::List;
use super::programs::file_name;
use super::shell::Word;

static OPTIONS: List = List::new("environment options");
static AFTER_NAME: List = List::new("sql after a name");
static TESTS: List = List::new("test environments");
static OTHERS: List = List::new("other environments");

#[derive(Default, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Environment {
    Test,
    #[default]
    Other,
}

impl Environment {
    /// The one that a command names, as in `RAILS_ENV=test` or `--env production`.
    pub fn named_by(words: &[Word]) -> Option<Self> {
        let values = Call::unknown(words).values().map(|value| value.assigned());
        let named = values.filter_map(|value| match value.text {
            text if text.contains(char::is_whitespace) => None,
            text if text.contains(":memory:") => Some(Self::Test),
            _ if !OPTIONS.has_last_part_of(value.option) => None,
            text if OTHERS.has_part_of(text) => Some(Self::Other),
            text => TESTS.has_part_of(file_name(text)).then_some(Self::Test),
        });
        // A command that names both is taken at its worst.
        named.max()
    }
}

/// Whether a command such as `dropdb` ends with the name of a test database.
pub(super) fn ends_with_test_database(words: &[Word]) -> bool {
    let last = Call::unknown(words).values().last();
    // After a short option it is a user or a host.
    last.is_some_and(|last| last.option.len() != 2 && is_test_database(last.text))
}

/// Whether `words` are SQL that drops or empties a table, a schema or a database.
pub(super) fn drops_data(words: &[Word]) -> bool {
    let text = |at: usize| words.get(at).map_or("", |word| &word.text);
    let is = |at: usize, keyword: &str| text(at).eq_ignore_ascii_case(keyword);
    (0..words.len().saturating_sub(1)).any(|at| {
        let name = if is(at + 2, "if") { at + 4 } else { at + 2 };
        // In lower case it may be English, so the statement must end as SQL does.
        let ends = |name: usize| {
            let after = text(name + 1);
            after.is_empty() || text(name).ends_with(',') || AFTER_NAME.has(after)
        };
        let is_sql = || {
            text(at).starts_with("DR")
                || text(at).starts_with("TR")
                || (!text(name).is_empty() && ends(name))
        };
        match () {
            () if !is(at, "drop") && !is(at, "truncate") => false,
            () if is(at + 1, "database") => is_sql() && !is_test_database(text(name)),
            () if is(at + 1, "table") || is(at + 1, "schema") => is_sql(),
            // In lower case and with no more to it, it is the command for files.
            () => text(at) == "TRUNCATE" || (is(at, "truncate") && AFTER_NAME.has(text(at + 2))),
        }
    })
}

fn is_test_database(name: &str) -> bool {
    name.contains('_')
        && !name.contains('=')
        && TESTS.has_part_of(name)
        && !OTHERS.has_part_of(name)
}
