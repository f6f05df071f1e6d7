//! What the server's configuration offers to rules.

use crate::cedar::Library;
use crate::checker::Checkers;
use crate::config::Config;
use crate::web::Budget;

#[derive(Clone, Default)]
pub struct Facilities {
    pub checkers: Checkers,
    pub cedar: Library,
}

impl Facilities {
    /// The error is one line that says what to change.
    pub fn new(config: &Config, budget: &Budget) -> Result<Self, String> {
        Ok(Self { checkers: Checkers::new(config, budget)?, cedar: Library::load(&config.shield)? })
    }
}
