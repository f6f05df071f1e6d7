//! Why an edit was not made.

use crate::field::Invalid;
use crate::store;

#[derive(Debug, thiserror::Error)]
pub enum ChangeError {
    #[error("{1}")]
    Refused(Objection, Invalid),
    #[error(
        "the stored policy {0} cannot be read: {1}; put back what it names, or mend it with `weir serve --apply`"
    )]
    Unreadable(String, String),
    #[error(transparent)]
    Store(#[from] store::Error),
    #[error(transparent)]
    Interrupted(#[from] tokio::task::JoinError),
}

#[derive(Debug, Clone, Copy)]
pub enum Objection {
    Invalid,
    InvalidPolicy,
    NotBindable,
    Denied,
    NotFound,
    Conflict,
}

impl Objection {
    pub fn of(self, problem: impl Into<String>) -> ChangeError {
        self.at("", problem)
    }

    pub fn at(self, path: &str, problem: impl Into<String>) -> ChangeError {
        ChangeError::Refused(self, Invalid::new(path, problem))
    }
}

impl ChangeError {
    /// What cannot be seen is told just as what is not there.
    pub fn no_such(thing: &str) -> Self {
        Objection::NotFound.of(format!("No such {thing}."))
    }

    pub fn in_store(&self) -> Option<&store::Error> {
        if let Self::Store(error) = self { Some(error) } else { None }
    }

    pub(super) fn within(self, parent: &str) -> Self {
        match self {
            Self::Refused(objection, invalid) => Self::Refused(objection, invalid.within(parent)),
            other => other,
        }
    }

    /// `error`, or the conflict that `problem` describes if a unique index caused it.
    pub(super) fn if_duplicate(error: store::Error, problem: &str) -> Self {
        if store::is_duplicate(&error) { Objection::Conflict.of(problem) } else { error.into() }
    }
}
