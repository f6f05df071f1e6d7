//! What a tool's name says about it, and so about each of its arguments.

use super::arguments::{self, Argument};
use super::credentials::Secret;
use super::judge::Reading;
use super::lists::List;
use super::paths;

static RUNS: List = List::new("tools that run");
static RUNS_PYTHON: List = List::new("tools that run python");
static RUNS_JAVASCRIPT: List = List::new("tools that run javascript");
static EDITS_FILES: List = List::new("tools for files");
static TYPES: List = List::new("tools that type");
static SEARCHES: List = List::new("tools that search");
static TALKS: List = List::new("tools that talk");
static DELETES: List = List::new("tools that delete");
static WRITES_OR_SENDS: List = List::new("tools that write or send");

/// Whether a tool's name says that it runs commands, writes, deletes or sends.
pub fn is_sensitive(name: &str) -> bool {
    [&RUNS, &DELETES, &WRITES_OR_SENDS].iter().any(|words| words.has_part_of(name))
}

/// Leaves out the text that a tool only carries, such as the contents of a file that it
/// writes. Of a patch, the paths stay.
pub fn without_documents(name: &str, arguments: &[Argument]) -> Vec<Argument> {
    let (tool, searches) = (Tool::new(name, arguments), SEARCHES.has_part_of(name));
    let talks = TALKS.has_part_of(name) && !is_sensitive(name);
    let writes_files = EDITS_FILES.has_part_of(name) && WRITES_OR_SENDS.has_part_of(name);
    let kept = |(at, argument): (usize, &Argument)| {
        let is_applied = || at > 0 && arguments[at - 1].text == "apply_patch";
        let is_carried = !tool.runs && !argument.is_command() && !tool.types(argument);
        match arguments::patched_paths(&argument.text) {
            Some(paths) if is_carried || is_applied() => {
                paths.into_iter().map(Argument::bare).collect()
            }
            _ if argument.is_remark() => vec![],
            _ if is_carried && (talks || argument.is_document(searches)) => vec![],
            // Whatever its key, what is no path goes into the file.
            _ if is_carried
                && writes_files
                && !argument.is_path()
                && !paths::may_be_path(&argument.text) =>
            {
                vec![]
            }
            _ => vec![argument.clone()],
        }
    };
    arguments.iter().enumerate().flat_map(kept).collect()
}

pub(super) struct Tool {
    pub deletes: bool,
    runs: bool,
    runs_python: bool,
    runs_javascript: bool,
    has_keyboard: bool,
}

impl Tool {
    pub fn new(name: &str, arguments: &[Argument]) -> Self {
        Self {
            deletes: DELETES.has_part_of(name),
            runs: RUNS.has_part_of(name),
            runs_python: RUNS_PYTHON.has_part_of(name),
            runs_javascript: RUNS_JAVASCRIPT.has_part_of(name),
            has_keyboard: TYPES.has_part_of(name) || arguments.iter().any(Argument::says_to_type),
        }
    }

    /// Whether `argument` is typed, into a terminal or into anything else.
    pub fn types(&self, argument: &Argument) -> bool {
        self.has_keyboard && argument.may_be_typed()
    }

    /// Whether `argument` names a file of credentials.
    pub fn is_given_secret(&self, argument: &Argument) -> bool {
        match &argument.text {
            text if text.starts_with('-') => false,
            text if argument.is_path() && self.reading(argument) == Reading::Guess => {
                Secret::at(&text.replace(' ', "_")).is_some()
            }
            text => Secret::at(text).is_some(),
        }
    }

    pub fn may_call_tools(&self, argument: &Argument) -> bool {
        self.runs_javascript && !self.runs_python && !argument.is_command()
    }

    pub fn reading(&self, argument: &Argument) -> Reading {
        // With `%%bash` and the like, a notebook's cell is in another language.
        if self.runs_python && argument.is_code() && !argument.text.starts_with("%%") {
            Reading::Python
        } else if argument.is_command()
            || (self.runs && argument.is_script() && !self.types(argument))
        {
            Reading::Script
        } else {
            Reading::Guess
        }
    }
}
