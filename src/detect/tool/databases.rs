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

/// Whether `words` hold SQL that drops or empties a table, a schema or a database.
pub(super) fn drops_data(words: &[Word]) -> bool {
    (0..words.len()).any(|at| starts_with_drop(&words[at..]))
}

pub(super) fn starts_with_drop(words: &[Word]) -> bool {
    let text = |at: usize| words.get(at).map_or("", |word| &word.text);
    let is = |at: usize, keyword: &str| text(at).eq_ignore_ascii_case(keyword);
    if !is(0, "drop") && !is(0, "truncate") {
        return false;
    }
    let at = if is(2, "if") { 4 } else { 2 };
    let (name, after) = (text(at), text(at + 1));
    // In "drop table service today", English goes on after the name.
    let goes_on = after.starts_with(char::is_lowercase) && !name.ends_with(',');
    let is_sql =
        !goes_on || at == 4 || AFTER_NAME.has(after) || (after == "with" && words.len() == at + 2);
    // Code may add the name to the string.
    let is_sql = is_sql && (!name.is_empty() || text(1).starts_with(char::is_uppercase));
    match () {
        () if is(1, "database") => is_sql && !is_test_database(name),
        () if is(1, "table") || is(1, "schema") => is_sql,
        () if is(0, "drop") || words.len() < 2 => false,
        // In lower case and with no more to it, it is the command for files.
        () => {
            AFTER_NAME.has(text(2))
                || (text(0) == "TRUNCATE"
                    && !text(1).contains(['=', '-'])
                    && (words.len() == 2 || text(1).ends_with(',') || is(1, "only")))
        }
    }
}

fn is_test_database(name: &str) -> bool {
    name.contains('_')
        && !name.contains('=')
        && TESTS.has_part_of(name)
        && !OTHERS.has_part_of(name)
}
