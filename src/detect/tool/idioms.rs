//! What no single command shows. `idioms.txt` has the expressions.

use std::sync::LazyLock;

use regex_automata::meta::Regex;
use regex_automata::util::syntax;
use regex_automata::{Input, MatchKind, PatternSet};

use super::databases::Environment;
use super::lists::sections;
use super::{Attack, Hazards, paths};

const FILE: &str = include_str!("idioms.txt");
const DELETIONS: &str = "deletion of a path";

/// With the section of each expression.
static IDIOMS: LazyLock<(Regex, Vec<&str>)> = LazyLock::new(|| {
    let (kinds, expressions): (Vec<_>, Vec<_>) = sections(FILE).unzip();
    (compile(&expressions, MatchKind::All), kinds)
});

static DELETION: LazyLock<Regex> = LazyLock::new(|| {
    let own = sections(FILE).filter(|(kind, _)| *kind == DELETIONS);
    compile(&Vec::from_iter(own.map(|(_, expression)| expression)), MatchKind::LeftmostFirst)
});

/// `outline` is a script or a program, with the text that it only carries blanked out.
pub(super) fn find(outline: &[u8], environment: Environment, hazards: &mut Hazards) {
    if memchr::memchr2(b'(', b'/', outline).is_none() {
        return;
    }
    let (idioms, kinds) = &*IDIOMS;
    let mut found = PatternSet::new(kinds.len());
    idioms.which_overlapping_matches(&Input::new(outline), &mut found);
    for kind in found.iter().map(|index| kinds[index]) {
        match kind {
            "reverse shell" => hazards.note(Attack::ReverseShell),
            "download that is run" => hazards.note(Attack::DownloadExecute),
            "encoded command" => hazards.note(Attack::EncodedCommand),
            "loss of data" => hazards.is_dangerous |= environment != Environment::Test,
            DELETIONS => hazards.is_dangerous |= deletes_vital_path(outline),
            _ => hazards.is_dangerous = true,
        }
    }
}

fn deletes_vital_path(outline: &[u8]) -> bool {
    DELETION.find_iter(outline).any(|found| {
        let call = String::from_utf8_lossy(&outline[found.range()]);
        call.split(['"', '\'']).nth(1).is_some_and(paths::is_vital)
    })
}

fn compile(expressions: &[&str], kind: MatchKind) -> Regex {
    let syntax = syntax::Config::new().case_insensitive(true).unicode(false).utf8(false);
    let config = Regex::config().match_kind(kind).utf8_empty(false);
    let regex = Regex::builder().syntax(syntax).configure(config).build_many(expressions);
    regex.expect("valid expressions")
}
