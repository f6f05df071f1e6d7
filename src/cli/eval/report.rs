//! The figures by source, as a table or as JSON, and against an earlier run.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::rows::Row;
use super::trial::{Guardrail, Outcome};

/// The source of the line that sums the others.
const ALL: &str = "all";
const EXCERPT_CHARS: usize = 200;

pub(super) struct Report {
    totals: BTreeMap<Group, Totals>,
    /// The worst misses, then the worst false positives.
    mistakes: [Vec<Mistake>; 2],
    most_mistakes: usize,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Group {
    guardrail: Guardrail,
    kind: Option<String>,
    /// Sorts the sum after its parts.
    #[serde(rename = "total")]
    is_total: bool,
    source: String,
}

#[derive(Default, Clone, Copy, Serialize, Deserialize)]
struct Totals {
    rows: u64,
    found: u64,
    missed: u64,
    false_positives: u64,
    clean_rows: u64,
    clean_rows_touched: u64,
    #[serde(skip)]
    bytes: usize,
    #[serde(skip)]
    time: Duration,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Line {
    #[serde(flatten)]
    group: Group,
    #[serde(flatten)]
    totals: Totals,
    precision: Option<f64>,
    recall: Option<f64>,
    f1: Option<f64>,
    false_positive_rate: Option<f64>,
    mb_per_second: Option<f64>,
}

#[derive(Serialize)]
struct Mistake {
    place: String,
    detail: String,
    excerpt: String,
    #[serde(skip)]
    severity: f32,
}

impl Report {
    pub fn new(most_mistakes: usize) -> Self {
        Self { totals: BTreeMap::new(), mistakes: Default::default(), most_mistakes }
    }

    pub fn add(&mut self, guardrail: Guardrail, row: &Row, place: &str, outcome: Outcome) {
        for (is_total, source) in [(false, &*row.source), (true, ALL)] {
            let group =
                Group { guardrail, kind: row.kind.clone(), is_total, source: source.into() };
            self.totals.entry(group).or_default().add(&outcome);
        }
        if outcome.missed + outcome.false_positives > 0 {
            let text = row.text.as_ref().or(row.input.as_ref()).map_or("", String::as_str);
            let excerpt = text.chars().take(EXCERPT_CHARS).collect();
            let Outcome { detail, severity, .. } = outcome;
            let worst = &mut self.mistakes[usize::from(outcome.missed == 0)];
            let at = worst.partition_point(|mistake| mistake.severity >= severity);
            worst.insert(at, Mistake { place: place.to_owned(), detail, excerpt, severity });
            worst.truncate(self.most_mistakes);
        }
    }

    fn lines(&self) -> impl Iterator<Item = Line> {
        self.totals.iter().map(|(group, &totals)| {
            let Totals { found, missed, false_positives, .. } = totals;
            let ratio = |part: u64, whole: u64| {
                (whole > 0).then(|| (1e4 * part as f64 / whole as f64).round() / 1e4)
            };
            let has_targets = found + missed > 0;
            Line {
                group: group.clone(),
                totals,
                precision: ratio(found, found + false_positives).filter(|_| has_targets),
                recall: ratio(found, found + missed),
                f1: ratio(2 * found, 2 * found + missed + false_positives).filter(|_| has_targets),
                false_positive_rate: ratio(totals.clean_rows_touched, totals.clean_rows),
                mb_per_second: ratio(totals.bytes as u64 * 1000, totals.time.as_nanos() as u64),
            }
        })
    }

    pub fn json(&self) -> String {
        // A line each, so that a baseline's changes read well in version control.
        fn list(items: impl IntoIterator<Item = impl Serialize>) -> String {
            let lines = items.into_iter().map(|item| format!("\n  {}", serde_json::json!(item)));
            format!("[{}]", Vec::from_iter(lines).join(","))
        }
        let (sources, [misses, false_positives]) =
            (list(self.lines()), self.mistakes.each_ref().map(list));
        format!(
            "{{\"sources\": {sources},\n\"worst_misses\": {misses},\n\
             \"worst_false_positives\": {false_positives}}}\n"
        )
    }

    pub fn table(&self) -> String {
        let width = self.totals.keys().map(|group| group.label().chars().count()).max();
        let width = width.unwrap_or(0).max("prompt_injection".len());
        let row = |label: &str, [a, b, c, d, e, f, g]: [&str; 7]| {
            format!("{label:width$} {a:>7} {b:>9} {c:>7} {d:>6} {e:>10} {f:>13} {g:>7}\n")
        };
        let (mut out, mut guardrail) = (String::new(), None);
        for line in self.lines() {
            if guardrail.replace(line.group.guardrail) != Some(line.group.guardrail) {
                let titles =
                    ["rows", "precision", "recall", "F1", "false pos.", "clean touched", "MB/s"];
                out.extend([if out.is_empty() { "" } else { "\n" }]);
                out += &row(&line.group.guardrail.name(), titles);
            }
            out += &row(&line.group.label(), line.cells().each_ref().map(String::as_str));
        }
        for (title, worst) in ["misses", "false positives"].iter().zip(&self.mistakes) {
            if !worst.is_empty() {
                out += &format!("\nWorst {title}\n");
            }
            for Mistake { place, detail, excerpt, .. } in worst {
                out += &format!("{place}: {detail}\n    {excerpt:?}\n");
            }
        }
        out
    }

    /// A source that the baseline has and this run lacks is a failure too.
    pub fn compare(&self, baseline: &[Line]) -> Result<(), String> {
        let mut problems = Vec::new();
        for Line { group, totals: then, .. } in baseline.iter().filter(|line| !line.group.is_total)
        {
            let name = format!("{} {}", group.guardrail.name(), group.label());
            match self.totals.get(group) {
                None => problems.push(format!("{name} was not measured")),
                Some(now) => {
                    let counts = [
                        ("misses", now.missed, then.missed),
                        ("false positives", now.false_positives, then.false_positives),
                    ];
                    for (what, now, then) in counts.into_iter().filter(|(_, now, then)| now > then)
                    {
                        problems.push(format!("{name} has {now} {what}, up from {then}"));
                    }
                }
            }
        }
        match &*problems {
            [] => Ok(()),
            _ => Err(format!("worse than the baseline:\n  {}", problems.join("\n  "))),
        }
    }
}

pub(super) fn read_baseline(path: &Path) -> Result<Vec<Line>, String> {
    #[derive(Deserialize)]
    struct Baseline {
        sources: Vec<Line>,
    }
    let name = path.display();
    let json = crate::config::saved::read_text(path)?;
    let baseline = serde_json::from_str(&json).map(|Baseline { sources }| sources);
    baseline.map_err(|error| format!("{name} is not the output of `weir eval --json`: {error}"))
}

impl Group {
    /// Escaped, as a file's text must not be able to drive the terminal.
    fn label(&self) -> String {
        let kind = self.kind.as_ref().map(|kind| format!("{kind}: ")).unwrap_or_default();
        format!("{kind}{}", self.source).escape_debug().to_string()
    }
}

impl Totals {
    fn add(&mut self, outcome: &Outcome) {
        self.rows += 1;
        self.found += outcome.found;
        self.missed += outcome.missed;
        self.false_positives += outcome.false_positives;
        self.clean_rows += u64::from(outcome.is_clean);
        self.clean_rows_touched += u64::from(outcome.is_clean && outcome.false_positives > 0);
        self.bytes += outcome.bytes;
        self.time += outcome.time;
    }
}

impl Line {
    fn cells(&self) -> [String; 7] {
        let cell = |figure: Option<f64>, write: fn(f64) -> String| figure.map_or("-".into(), write);
        let percent = |figure| cell(figure, |share| format!("{:.1}%", 100.0 * share));
        [
            self.totals.rows.to_string(),
            percent(self.precision),
            percent(self.recall),
            cell(self.f1, |f1| format!("{f1:.3}")),
            self.totals.false_positives.to_string(),
            percent(self.false_positive_rate),
            cell(self.mb_per_second, |speed| format!("{speed:.0}")),
        ]
    }
}
