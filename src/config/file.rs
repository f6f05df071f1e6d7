//! Reads `weir.toml`. A mistake is reported on one line, and never with the
//! text of the file, which may hold a secret.

use std::path::Path;

use bytesize::ByteSize;
use serde_json::Value;

use super::{Config, saved};
use crate::field::{self, Invalid};
use crate::text::{NAME_RULE, is_name};

/// The parser and the descriptions of the APIs recurse this deep.
const DEEPEST_JSON: usize = 256;

impl Config {
    /// The file that is named, else `weir.toml` if there is one, else the defaults.
    pub fn load(named: Option<&Path>) -> Result<Self, String> {
        let usual = Some(Path::new("weir.toml")).filter(|path| path.exists());
        named.or(usual).map_or_else(|| Ok(Self::default()), Self::read)
    }

    fn read(path: &Path) -> Result<Self, String> {
        let text =
            saved::read_text(path).map_err(|problem| format!("{problem}; check --config"))?;
        Self::parse(&text).map_err(|problem| format!("{}: {problem}", path.display()))
    }

    fn parse(text: &str) -> Result<Self, String> {
        let settings: Value = toml::from_str(text).map_err(|error| {
            let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or(text);
            let line = before.matches('\n').count() + 1;
            format!("line {line}: {}{}", error.message(), saved::hint(text))
        })?;
        let defaults = serde_json::to_value(Self::default()).map_err(|error| error.to_string())?;
        let known = names(&defaults);
        // The operator chooses the names in those sections.
        let is_own = |name: &str| name.starts_with("checkers.") || name.starts_with("prices.");
        if settings["upstreams"].is_object() || settings["upstream"].is_array() {
            return Err("upstreams: begin each with [[upstreams]], and give it a name".to_owned());
        }
        let is_unknown = |name: &&String| !known.contains(name) && !is_own(name);
        if let Some(unknown) = names(&settings).iter().find(is_unknown) {
            return Err(format!(
                "unknown setting `{unknown}`; did you mean `{}`?",
                nearest(unknown, &known)
            ));
        }
        let mut prices = settings["prices"].as_object().into_iter().flatten();
        if let Some((model, _)) =
            prices.find(|(_, price)| !price.as_f64().is_some_and(|p| p >= 0.0))
        {
            return Err(format!(
                "prices.{model}: expected dollars from 0 up; put a name with a dot in quotes"
            ));
        }
        let config: Self = field::read(&settings).map_err(with_example)?;
        config.check().map(|()| config)
    }

    fn check(&self) -> Result<(), String> {
        let limits = &self.limits;
        let sizes = [
            ("request", limits.request),
            ("response", limits.response),
            ("event", limits.event),
            ("held", limits.held),
        ];
        for (name, size) in sizes {
            if !(ByteSize(1)..=ByteSize::gib(2)).contains(&size) {
                return Err(format!("limits.{name}: expected a size from 1 byte to 2 GiB"));
            }
        }
        if !(1..=DEEPEST_JSON).contains(&limits.json_depth) {
            return Err(format!("limits.json_depth: expected a number from 1 to {DEEPEST_JSON}"));
        }
        if limits.buffered == ByteSize(0) {
            return Err("limits.buffered: expected a size above zero".to_owned());
        }
        if !self.checkers.keys().all(|name| is_name(name)) {
            return Err(format!("checkers: as a name, {NAME_RULE}"));
        }
        for (name, count) in
            [("audit.queue", self.audit.queue), ("limits.connections", limits.connections)]
        {
            if !(1..=1_000_000_000).contains(&count) {
                return Err(format!("{name}: expected a number from 1 to 1000000000"));
            }
        }
        self.check_upstreams()
    }
}

/// Other crates' types do not say what would be right.
fn with_example(Invalid { path, problem }: Invalid) -> String {
    let problem = match &*problem {
        "invalid socket address syntax" => {
            "expected an IP address and a port, such as \"127.0.0.1:8080\""
        }
        "expected parsable string" => "expected a size, such as \"8 MiB\"",
        "expected a string, not an object" if path.contains(".rename.") => {
            "expected a string; put a name with a dot in quotes"
        }
        problem => problem,
    };
    Invalid::new(path, problem).to_string()
}

/// The dotted name of every setting and section in `table`.
fn names(table: &Value) -> Vec<String> {
    let mut all = Vec::new();
    for (name, value) in table.as_object().into_iter().flatten() {
        all.push(name.clone());
        all.extend(names(value).iter().map(|inner| format!("{name}.{inner}")));
    }
    all
}

/// A setting in the wrong section is nearer than any misspelling.
fn nearest<'a>(unknown: &str, known: &'a [String]) -> &'a str {
    let leaf = |name: &str| name.rsplit('.').next().map(str::to_owned);
    let distance =
        |name: &&String| (leaf(name) != leaf(unknown), strsim::damerau_levenshtein(name, unknown));
    known.iter().min_by_key(distance).map_or("", String::as_str)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mistake_names_the_setting_and_what_would_be_right() {
        for (text, problem) in [
            ("lisen = 1", "unknown setting `lisen`; did you mean `listen`?"),
            ("json_depth = 9", "unknown setting `json_depth`; did you mean `limits.json_depth`?"),
            (
                "[limits]\nreqest = 9",
                "unknown setting `limits.reqest`; did you mean `limits.request`?",
            ),
            (
                "listen = '80'",
                r#"listen: expected an IP address and a port, such as "127.0.0.1:8080""#,
            ),
            ("limits.held = '8 gigs'", r#"limits.held: expected a size, such as "8 MiB""#),
            (
                "limits.idle = 30",
                r#"limits.idle: expected a time from 1ms to 36500d, such as "10s" or "90d""#,
            ),
            ("[[upstream]]", "upstreams: begin each with [[upstreams]], and give it a name"),
            (
                "[[upstreams]]\nrename.gpt-4.1 = 'a'",
                "upstreams[0].rename.gpt-4: expected a string; put a name with a dot in quotes",
            ),
            ("stream_deny = 'x'", "stream_deny: expected one of event, status"),
            ("upstream_key = 12345", "upstream_key: expected a string; put it in quotes"),
            ("limits.json_depth = 0", "limits.json_depth: expected a number from 1 to 256"),
        ] {
            assert_eq!(Config::parse(text).err().as_deref(), Some(problem));
        }
        let problem = Config::parse("\nupstream_key = sk-secret").err().unwrap();
        assert!(problem.starts_with("line 2: ") && !problem.contains("secret"), "{problem}");
    }

    #[test]
    fn a_file_saved_on_windows_loads() {
        let config = Config::parse("\u{feff}[limits]\r\nrequest = '1 MiB'\r\n").unwrap();
        assert_eq!(config.limits.request, ByteSize::mib(1));
    }
}
