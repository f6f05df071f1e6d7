//! `weir inspect`, which needs no gateway.

use std::io::{IsTerminal, Read};
use std::path::PathBuf;
use std::process::ExitCode;

use anstyle::{AnsiColor, Style};
use clap::ColorChoice;

use super::output::{self, counted, plain};
use crate::cedar::Severity;
use crate::config::{Config, saved};
use crate::field::Invalid;
use crate::guard::{Facilities, Rules};
use crate::inspect::{Guards, Options, Prices, Recommendation, Report};
use crate::policy_file::PolicyFiles;
use crate::web::Budget;

#[derive(clap::Args)]
#[command(after_help = "Exits with 0 for ALLOW, 3 for REVIEW and 4 for BLOCK.")]
pub(super) struct Args {
    /// [default: standard input]
    text: Option<String>,
    /// The guards to run, as in the API's `config` [default: all four]
    #[arg(long, value_name = "JSON")]
    guards: Option<String>,
    /// Take the guards from the input rules of a file's one policy
    #[arg(long, value_name = "FILE", conflicts_with = "guards")]
    policy: Option<PathBuf>,
    /// For its prices [default: weir.toml, if present]
    #[arg(long, env = "WEIR_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
    /// Print the report as the API gives it
    #[arg(long)]
    json: bool,
    /// When to mark the findings in colour
    #[arg(long, value_name = "WHEN", default_value_t)]
    color: ColorChoice,
}

pub(super) fn run(mut args: Args) -> Result<ExitCode, String> {
    let config = Config::load(args.config.as_deref())?;
    let text = match args.text.take().filter(|text| text != "-") {
        Some(text) => text,
        None => standard_input(&config)?,
    };
    let report = Report::of(&text, &guards(&args, &config, text.len())?);
    let has_colour = match args.color {
        ColorChoice::Auto => {
            std::io::stdout().is_terminal()
                && std::env::var_os("NO_COLOR").is_none_or(|it| it.is_empty())
        }
        choice => choice == ColorChoice::Always,
    };
    output::print(&match (args.json, has_colour) {
        (true, _) => output::json(&report),
        (_, true) => marked(&text, &report) + &summary(&report, true),
        (_, false) => summary(&report, false),
    })?;
    Ok(ExitCode::from(match report.recommendation {
        Recommendation::Allow => 0,
        Recommendation::Review => 3,
        Recommendation::Block => 4,
    }))
}

fn standard_input(config: &Config) -> Result<String, String> {
    if std::io::stdin().is_terminal() {
        output::remark("Type the text, then Ctrl-D.");
    }
    let (most, mut bytes) = (config.limits.request, Vec::new());
    let read = saved::decoded(std::io::stdin()).take(most.as_u64() + 1).read_to_end(&mut bytes);
    let unreadable = |error| saved::unreadable("standard input".as_ref(), &error);
    if read.map_err(unreadable)? as u64 > most.as_u64() {
        return Err(format!("the text is larger than the limit of {most} (limits.request)"));
    }
    String::from_utf8(bytes).map_err(|_| unreadable(std::io::ErrorKind::InvalidData.into()))
}

fn guards(args: &Args, config: &Config, bytes: usize) -> Result<Guards, String> {
    let prices = Prices::new(config);
    let Some(path) = &args.policy else {
        let options = match args.guards.as_deref().map(serde_json::from_str) {
            Some(json) => {
                Options::read(json.map_err(|error| format!("--guards is not JSON: {error}"))?)
            }
            None => Ok(Options::all()),
        };
        let guards = options.and_then(|options| Guards::of_options(options, &prices, bytes));
        return guards.map_err(|invalid| format!("--guards: {invalid}"));
    };
    let files = PolicyFiles::load(std::slice::from_ref(path))?;
    let [policy] = &*files.setup.policies else {
        return Err(format!(
            "{} has {} policies; --policy takes one",
            path.display(),
            files.setup.policies.len()
        ));
    };
    // No checker is asked, so none needs any memory.
    let facilities = Facilities::new(config, &Budget::new(0))?;
    let explain = |fault: Invalid| files.explain(&fault.within("policies[0]"));
    Ok(Guards::of_rules(
        &Rules::compile(&mut policy.rules.clone(), &facilities).map_err(explain)?,
        &prices,
    ))
}

/// The lines that have a finding, with each in the colour of its severity.
fn marked(text: &str, report: &Report) -> String {
    let mut severities = vec![None; text.len()];
    for risk in &report.risks {
        for place in &risk.places {
            severities[place.clone()]
                .iter_mut()
                .for_each(|byte| *byte = Some(risk.severity).max(*byte));
        }
    }
    let (mut out, mut rest) = (String::new(), &*severities);
    for (index, line) in text.split_inclusive('\n').enumerate() {
        let (own, mut line) = (rest.split_off(..line.len()).unwrap_or_default(), line.trim_end());
        if own.iter().all(Option::is_none) {
            continue;
        }
        out += &paint(&format!("{:>4} ", index + 1), Style::new().dimmed());
        for stretch in own[..line.len()].chunk_by(PartialEq::eq) {
            let words;
            (words, line) = line.split_at(stretch.len());
            let style = stretch[0].map_or(Style::new(), |severity| colour(severity).underline());
            out += &paint(&plain(&words.replace('\t', "    ")), style);
        }
        out.push('\n');
    }
    if out.is_empty() { out } else { out + "\n" }
}

fn summary(report: &Report, has_colour: bool) -> String {
    let paint = |text: &str, style| paint(text, if has_colour { style } else { Style::new() });
    let mut out = String::new();
    for risk in &report.risks {
        let severity = paint(&format!("{:8}", word(risk.severity)), colour(risk.severity));
        out += &format!("{severity}  {:9}  {}\n", word(risk.guard), plain(&risk.detail));
    }
    let style = match report.recommendation {
        Recommendation::Allow => AnsiColor::Green.on_default(),
        Recommendation::Review => colour(Severity::Medium),
        Recommendation::Block => colour(Severity::High),
    };
    let (risks, tokens) = (report.risks.len(), report.budget.estimated_input_tokens as usize);
    let cost =
        report.budget.estimated_cost_usd.map(|cost| format!(", ${cost}")).unwrap_or_default();
    let recommendation = paint(&word(report.recommendation), style.bold());
    out + &format!(
        "{recommendation}: {}, {}{cost}\n",
        counted(risks, "risk"),
        counted(tokens, "token")
    )
}

/// As the JSON spells it.
fn word(value: impl serde::Serialize) -> String {
    serde_json::json!(value).as_str().unwrap_or_default().to_owned()
}

fn colour(severity: Severity) -> Style {
    match severity {
        Severity::Low => AnsiColor::Cyan.on_default(),
        Severity::Medium => AnsiColor::Yellow.on_default(),
        Severity::High => AnsiColor::Red.on_default(),
        Severity::Critical => AnsiColor::Red.on_default().bold(),
    }
}

fn paint(text: &str, style: Style) -> String {
    format!("{style}{text}{style:#}")
}
