//! `weir eval`.

mod report;
mod rows;
mod trial;

use std::path::PathBuf;

use indicatif::{ProgressBar, ProgressStyle};
use serde::de::DeserializeOwned;

use super::output::print;
use crate::detect::injection::Sensitivity;
use crate::detect::pii::{Kind, Kinds};
use report::Report;
use rows::Rows;
use trial::{Guardrail, Trials};

#[derive(clap::Args)]
pub(super) struct Args {
    /// Files of one JSON object a line, as docs/accuracy.md describes
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// What to measure [default: told from each row's fields]
    #[arg(long, value_enum)]
    guardrail: Option<Guardrail>,
    /// For pii_redactor: the kinds that the files are labelled for [default: the rule's]
    #[arg(long, value_delimiter = ',', value_parser = word::<Kind>)]
    kinds: Vec<Kind>,
    /// For prompt_injection
    #[arg(long, default_value = "medium", value_parser = word::<Sensitivity>, value_name = "low|medium|high")]
    sensitivity: Sensitivity,
    /// Also print the worst misses and false positives, up to N of each
    #[arg(long, value_name = "N", num_args = 0..=1, require_equals = true, default_missing_value = "10")]
    misses: Option<usize>,
    /// Print JSON, which --baseline can read
    #[arg(long)]
    json: bool,
    /// Fail if any source has more errors than in this earlier --json output
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
}

pub(super) fn run(args: &Args) -> Result<(), String> {
    let baseline = args.baseline.as_deref().map(report::read_baseline).transpose()?;
    let files = args.files.iter().map(|path| Rows::open(path));
    let files = files.collect::<Result<Vec<_>, _>>()?;
    let progress = ProgressBar::new(files.iter().map(Rows::bytes).sum());
    let style = ProgressStyle::with_template("{wide_bar} {bytes} read");
    progress.set_style(style.expect("a valid template"));

    let kinds =
        if args.kinds.is_empty() { Kinds::DEFAULT } else { args.kinds.iter().copied().collect() };
    let trials = Trials::new(kinds, args.sensitivity);
    let mut report = Report::new(args.misses.unwrap_or(0));
    let measured = files.into_iter().try_for_each(|file| {
        let named = args.guardrail.or_else(|| Guardrail::named(file.stem()));
        file.for_each(&progress, |row, place| {
            let guardrail = named.map_or_else(|| Guardrail::of(&row), Ok)?;
            report.add(guardrail, &row, place, trials.run(guardrail, &row)?);
            Ok(())
        })
    });
    progress.finish_and_clear();
    measured?;
    print(&if args.json { report.json() } else { report.table() })?;
    baseline.map_or(Ok(()), |baseline| report.compare(&baseline))
}

/// A setting, spelled as in a rule's `config`.
fn word<T: DeserializeOwned>(word: &str) -> Result<T, serde_json::Error> {
    serde_json::from_value(word.into())
}
