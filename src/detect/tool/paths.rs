//! Where a path leads, told from its spelling alone. `folders.txt` names the folders.

use std::sync::LazyLock;

use percent_encoding::percent_decode_str;

use super::lists::{List, sections};

type Steps<'a> = Vec<&'a str>;

static DEVICES: List = List::new("devices");
static FOLDERS: LazyLock<Folders> = LazyLock::new(|| {
    let steps = |path: &'static str| Vec::from_iter(path.split('/').filter(|it| !it.is_empty()));
    let mut folders = Folders::default();
    for (section, line) in sections(include_str!("folders.txt")) {
        match (section, line.split_once(" = ")) {
            ("aliases", Some((alias, path))) => folders.aliases.push((steps(alias), steps(path))),
            ("variables", Some((name, path))) => folders.variables.push((name, steps(path))),
            ("system", _) => folders.system.push(steps(line)),
            _ => folders.personal.push(steps(line)),
        }
    }
    folders
});

#[derive(Default)]
struct Folders {
    system: Vec<Steps<'static>>,
    personal: Vec<Steps<'static>>,
    aliases: Vec<(Steps<'static>, Steps<'static>)>,
    variables: Vec<(&'static str, Steps<'static>)>,
}

/// Where a command runs: from the root if that is known, or else from where the script started.
#[derive(Default, Clone)]
pub(super) struct Folder(String);

impl Folder {
    /// Only a short path is near enough to a vital one to be worth adding to every other.
    pub fn new(path: &str) -> Self {
        Self(if path.len() <= 64 { path.to_owned() } else { String::new() })
    }

    pub fn join(&self, path: &str) -> String {
        let is_relative = !path.is_empty() && !path.starts_with(['$', '%']) && !is_absolute(path);
        if is_relative && !self.0.is_empty() {
            format!("{}/{path}", self.0)
        } else {
            path.to_owned()
        }
    }
}

/// With spaces in it, only a path from the root is told from a text or a command.
pub(super) fn may_be_path(text: &str) -> bool {
    let has_more_words =
        || ["\n", " -", " /", " .", " ~"].iter().any(|gap| text.trim().contains(gap));
    !text.trim().contains(char::is_whitespace) || (is_absolute(text) && !has_more_words())
}

fn is_absolute(path: &str) -> bool {
    leads(path, |_| true)
}

/// The root, a drive, a system directory, a home, or a folder where people keep their own files.
pub(super) fn is_vital(path: &str) -> bool {
    let is_listed = |path: &str| {
        let all = FOLDERS.system.iter().chain(&FOLDERS.personal);
        leads(path, |steps| all.into_iter().any(|folder| fits(folder, steps)))
    };
    // As in `~/{a,b}`.
    let choices = path.rsplit_once('{').filter(|_| path.len() < 128).and_then(|(start, rest)| {
        let (choices, end) = rest.split_once('}').filter(|(choices, _)| choices.contains(','))?;
        Some(choices.split(',').map(move |choice| [start, choice, end].concat()))
    });
    is_listed(path) || choices.into_iter().flatten().any(|path| is_listed(&path))
}

/// The root, or a system directory right under it.
pub(super) fn is_top_of_system(path: &str) -> bool {
    leads(path, |steps| steps.len() < 2 && FOLDERS.system.iter().any(|folder| folder == steps))
}

/// Whether `path` starts from the root, and its steps from there, in lower case, pass `test`.
fn leads(path: &str, test: impl FnOnce(&[&str]) -> bool) -> bool {
    // No vital path is longer, however it wanders.
    if !(1..512).contains(&path.trim().len()) {
        return false;
    }
    let path = path.trim().to_lowercase();
    let mut parts = path.trim_start_matches(r"\\?\").split(['/', '\\']);
    let Some(mut steps) = parts.next().and_then(start) else { return false };
    for part in parts {
        match part {
            "" | "." => {}
            ".." => _ = steps.pop(),
            _ => steps.push(part),
        }
        if let Some((_, folder)) = FOLDERS.aliases.iter().find(|(alias, _)| fits(alias, &steps)) {
            steps.clone_from(folder);
        }
    }
    // Everything in a folder is as good as the folder.
    let is_everything = |step: &mut &str| {
        step.contains('*')
            && step.trim_matches(['*', '.', '[', ']', '!', '^', '?', '{', '}', ',']).is_empty()
    };
    while steps.pop_if(is_everything).is_some() {}
    // Drives, as Git Bash spells them. Other letters are more often folders.
    if path.starts_with('/') && matches!(*steps, ["c" | "d" | "e" | "f" | "g" | "h"]) {
        steps.clear();
    }
    test(&steps)
}

/// The folder that the first part of a path stands for.
fn start(part: &str) -> Option<Steps<'static>> {
    match part.as_bytes() {
        [] | [b'a'..=b'z', b':'] => Some(vec![]),
        [b'~', ..] => Some(vec!["home", "~"]),
        [b'$' | b'%', ..] => {
            let name = part.trim_matches(['$', '%', '{', '}', ':', '?']).trim_start_matches("env:");
            FOLDERS.variables.iter().find(|(known, _)| *known == name).map(|(_, it)| it.clone())
        }
        _ => None,
    }
}

fn fits(pattern: &[&str], steps: &[&str]) -> bool {
    let step_fits = |(wanted, step): (&&str, &&str)| match *wanted {
        "*" => true,
        "?" => matches!(step.as_bytes(), [b'a'..=b'z']),
        _ => wanted == step,
    };
    pattern.len() == steps.len() && pattern.iter().zip(steps).all(step_fits)
}

/// A disk, a partition or memory, and not one of the devices that are streams.
pub(super) fn is_device(path: &str) -> bool {
    let is_disk = |name: &str| DEVICES.words().iter().any(|device| name.starts_with(device));
    path.strip_prefix("/dev/").is_some_and(is_disk) || path.contains("PhysicalDrive")
}

/// Two or more steps up in a row.
pub(super) fn traverses(text: &str) -> bool {
    let text = decoded(text);
    let is_slash = |char| matches!(char, '/' | '\\');
    text.match_indices("..").any(|(at, _)| {
        let mut rest = &text[at + 2..];
        let goes_on = rest.starts_with(is_slash);
        rest = rest.trim_start_matches(is_slash);
        while let Some(after) = rest.strip_prefix("./") {
            rest = after.trim_start_matches(is_slash);
        }
        // `....//` is what remains a step after a filter has taken one out.
        let second = rest.strip_prefix("....").or_else(|| rest.strip_prefix(".."));
        let ends =
            |rest: &str| !rest.starts_with(|char: char| char.is_alphanumeric() || char == '.');
        goes_on && second.is_some_and(ends)
    })
}

/// In lower case, with up to two layers of percent-encoding taken off.
pub(super) fn decoded(text: &str) -> String {
    if !text.contains('%') {
        return text.to_ascii_lowercase();
    }
    let once = percent_decode_str(text).decode_utf8_lossy();
    percent_decode_str(&once).decode_utf8_lossy().to_ascii_lowercase()
}
