//! What a path is, told from its spelling alone.

use percent_encoding::percent_decode_str;

#[rustfmt::skip]
const SYSTEM: &[&str] = &[
    "bin", "boot", "dev", "etc", "lib", "lib32", "lib64", "opt", "proc", "sbin", "srv", "sys", "usr",
    "var", "mnt", "media", "system", "library", "applications", "volumes", "windows", "programdata",
    "program files", "program files (x86)",
];
const HOMES: &[&str] = &[
    "~",
    "$home",
    "${home}",
    "${home:?}",
    "$env:userprofile",
    "$env:home",
    "$userprofile",
    "%userprofile%",
];
const WINDOWS: &[&str] = &["%windir%", "%systemroot%", "$env:windir", "$env:systemroot"];

/// A path from the root, in lower case. Every home is `home/~`.
fn resolved(path: &str) -> Option<Vec<String>> {
    // No vital path is longer, however it wanders.
    let path = Some(path.trim()).filter(|path| (1..512).contains(&path.len()))?.to_lowercase();
    let mut parts = path.split(['/', '\\']);
    let mut steps = match parts.next()? {
        "" | "%systemdrive%" | "$env:systemdrive" => vec![],
        drive if drive.len() == 2 && drive.ends_with(':') => vec![],
        first if HOMES.contains(&first) || first.starts_with('~') => vec!["home", "~"],
        first if WINDOWS.contains(&first) => vec!["windows"],
        _ => return None,
    };
    for part in parts {
        match part {
            "" | "." => {}
            ".." => _ = steps.pop(),
            "root" if steps.is_empty() => steps = vec!["home", "~"],
            "users" if steps.is_empty() => steps.push("home"),
            _ => steps.push(part),
        }
    }
    // Everything in a folder is as good as the folder.
    let is_everything = |step: &mut &str| {
        step.contains('*')
            && step.trim_matches(['*', '.', '[', ']', '!', '^', '?', '{', '}', ',']).is_empty()
    };
    while steps.pop_if(is_everything).is_some() {}
    Some(steps.into_iter().map(str::to_owned).collect())
}

pub(super) fn is_absolute(path: &str) -> bool {
    resolved(path).is_some()
}

/// The root, a system directory, a home, or a folder where people keep their own files.
pub(super) fn is_vital(path: &str) -> bool {
    // As in `~/{a,b}`.
    let choices = path.rsplit_once('{').filter(|_| path.len() < 128).and_then(|(start, rest)| {
        let (choices, end) = rest.split_once('}').filter(|(choices, _)| choices.contains(','))?;
        Some(choices.split(',').map(move |choice| [start, choice, end].concat()))
    });
    names_vital(path) || choices.into_iter().flatten().any(|path| names_vital(&path))
}

fn names_vital(path: &str) -> bool {
    let Some(steps) = resolved(path) else { return false };
    match &*Vec::from_iter(steps.iter().map(String::as_str)) {
        ["home"] | ["home", _] => true,
        ["home", _, own] => ["documents", "desktop", "pictures", "library"].contains(own),
        steps => is_of_system(steps),
    }
}

pub(super) fn is_system(path: &str) -> bool {
    resolved(path).is_some_and(|all| is_of_system(&Vec::from_iter(all.iter().map(|s| &**s))))
}

fn is_of_system(steps: &[&str]) -> bool {
    match steps {
        [] => true,
        [top] => SYSTEM.contains(top),
        ["var", second] => ["lib", "log"].contains(second),
        ["usr" | "etc" | "boot" | "lib" | "system", _] => true,
        ["windows", second] => second.starts_with("sys"),
        _ => false,
    }
}

/// A disk, a partition or memory, and not one of the devices that are streams.
pub(super) fn is_device(path: &str) -> bool {
    #[rustfmt::skip]
    const DEVICES: &[&str] = &[
        "sd", "hd", "vd", "xvd", "nvme", "mmcblk", "disk", "rdisk", "md", "dm-", "mapper/", "loop",
        "mem", "kmem", "root", "vg", "ada", "da", "mtd", "nbd",
    ];
    let is_disk = |name: &str| DEVICES.iter().any(|device| name.starts_with(device));
    path.strip_prefix("/dev/").is_some_and(is_disk) || path.contains("PhysicalDrive")
}

/// Whether `word` names a file of credentials, perhaps after `--flag=`, `@` or a scheme.
pub(super) fn is_sensitive(word: &str) -> bool {
    let word = decoded(word);
    let is_web = word.starts_with("http://") || word.starts_with("https://");
    let mut paths = word.split(['=', '@', ':', ',', '[', ']', '{', '}', '?']);
    let is_public = word.ends_with(".pub") || word.ends_with("/known_hosts");
    !(is_web || is_public)
        && paths.any(|path| {
            let mut steps = path.rsplit(['/', '\\']).filter(|step| !matches!(*step, "" | "."));
            let is_guarded = |step| matches!(step, ".ssh" | ".aws" | ".gnupg");
            steps.clone().any(is_guarded)
                || steps.next().is_some_and(|name| holds_credentials(steps.next(), name))
        })
}

fn holds_credentials(folder: Option<&str>, name: &str) -> bool {
    let name = name.trim_end_matches(['*', '-', '~']);
    let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
    match (name, extension) {
        ("shadow" | "gshadow" | "passwd" | "sudoers", _) => folder == Some("etc"),
        (".env" | ".netrc" | ".pgpass" | ".git-credentials", _) => true,
        ("id_rsa" | "id_dsa" | "id_ecdsa" | "id_ed25519", _) => true,
        _ if name.starts_with(".env.") => !is_template(name),
        (_, "p12" | "pfx" | "ppk") => true,
        (_, "pem") => (stem.contains("key") || stem.contains("priv")) && !stem.contains("pub"),
        // Without a folder, `entry.key` is more likely code.
        (_, "key") => folder.is_some() || ["private", "server", "tls", "master"].contains(&stem),
        _ => stem.starts_with("ssh_host_") && name.ends_with("_key"),
    }
}

/// Such as `.env.example`.
pub(super) fn is_template(name: &str) -> bool {
    let marks = ["example", "sample", "template", "dist", "defaults", "schema", "ts"];
    name.rsplit_once('.').is_some_and(|(_, extension)| marks.contains(&extension))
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
fn decoded(text: &str) -> String {
    if !text.contains('%') {
        return text.to_ascii_lowercase();
    }
    let once = percent_decode_str(text).decode_utf8_lossy();
    percent_decode_str(&once).decode_utf8_lossy().to_ascii_lowercase()
}
