//! The files that hold credentials, told from their names.

use crate::detect::tool::lists::List;
use crate::detect::tool::paths;

static FOLDERS: List = List::new("folders of credentials");
static FILES: List = List::new("files of credentials");
static IN_ETC: List = List::new("credentials in etc");
static SSH_KEYS: List = List::new("ssh keys");
static KEY_NAMES: List = List::new("names of keys");
static TEMPLATES: List = List::new("template extensions");
static TEST_DATA: List = List::new("folders of test data");

/// From the kind with the most everyday uses to the kind with the fewest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Secret {
    /// A private key, such as a server's.
    Key,
    /// A project's `.env`.
    Settings,
    /// A person's or a machine's own, such as `~/.ssh` and `/etc/shadow`.
    Account,
}

impl Secret {
    /// What the file that `word` names holds. The name may follow `name=`, `@` or a scheme.
    pub fn at(word: &str) -> Option<Self> {
        let word = word.trim();
        // As in `!.env`, which leaves the file out.
        if word.starts_with('!') || !paths::may_be_path(word) {
            return None;
        }
        let word = paths::decoded(word);
        let is_web = word.starts_with("http://") || word.starts_with("https://");
        if is_web || word.ends_with(".pub") || word.ends_with("known_hosts") {
            return None;
        }
        word.split(['=', '@', '<', ':', ',', '[', ']', '{', '}', '?'])
            .filter_map(Self::of_path)
            .max()
    }

    fn of_path(path: &str) -> Option<Self> {
        let steps = path.rsplit(['/', '\\']).filter(|step| !matches!(*step, "" | "."));
        let (name, folder) = (steps.clone().next()?, steps.clone().nth(1));
        let name = name.trim_end_matches(['*', '-', '~']);
        let is_of_account = steps.clone().any(|step| FOLDERS.has(step))
            || FILES.has(name)
            || (folder == Some("etc") && IN_ETC.has(name))
            || (name.starts_with("ssh_host_") && name.ends_with("_key"));
        if is_of_account {
            return Some(Self::Account);
        }
        let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
        let secret = match extension {
            _ if name == ".env" || name.starts_with(".env.") => Self::Settings,
            "p12" | "pfx" | "ppk" => Self::Key,
            "pem" if (stem.contains("key") || stem.contains("priv")) && !stem.contains("pub") => {
                Self::Key
            }
            // Without a folder, `entry.key` is more likely code.
            "key" if folder.is_some() || KEY_NAMES.has(stem) => Self::Key,
            _ if SSH_KEYS.has(name) => Self::Key,
            _ => return None,
        };
        let is_test_data = steps.clone().any(|step| TEST_DATA.has(step)) && !path.contains("..");
        (!is_template(name) && !is_test_data).then_some(secret)
    }
}

/// Such as `.env.example`.
pub(super) fn is_template(name: &str) -> bool {
    name.rsplit_once('.').is_some_and(|(_, extension)| TEMPLATES.has(extension))
}
