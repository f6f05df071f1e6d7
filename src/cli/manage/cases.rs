//! `weir policy test`, which needs no gateway.

use std::path::PathBuf;
use std::sync::Arc;

use serde::Serialize;

use crate::cli::output::{self, counted, plain};
use crate::config::Config;
use crate::field::Invalid;
use crate::guard::{Facilities, RuleSpec, Rules};
use crate::policy_file::PolicyFiles;
use crate::web::Budget;

#[derive(clap::Args)]
pub(in crate::cli) struct Args {
    /// YAML or JSON files, or folders of them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Names the checkers and Cedar policies that rules use [default: weir.toml, if present]
    #[arg(long, env = "WEIR_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Default, Serialize)]
struct Report {
    passed: usize,
    failed: usize,
    tests: Vec<Tested>,
}

#[derive(Serialize)]
struct Tested {
    policy: String,
    name: String,
    /// With its file and line.
    failure: Option<String>,
}

pub(super) async fn run(args: Args) -> Result<(), String> {
    let files = PolicyFiles::load(&args.paths)?;
    let mut rules = files.setup.policies.iter().flat_map(|policy| &policy.rules);
    let needs_settings =
        |rule: &RuleSpec| rule.guardrail_id == "webhook" || rule.config.contains_key("policies");
    let facilities = if rules.any(needs_settings) {
        let config = Config::load(args.config.as_deref())?;
        Facilities::new(&config, &Budget::new(config.limits.buffered.as_u64() as usize))?
    } else {
        Facilities::default()
    };

    let mut report = Report::default();
    for (index, (policy, cases)) in files.setup.policies.iter().zip(&files.cases).enumerate() {
        let explain = |fault: Invalid| files.explain(&fault.within(&format!("policies[{index}]")));
        let rules =
            Arc::new(Rules::compile(&mut policy.rules.clone(), &facilities).map_err(explain)?);
        if !policy.enabled {
            output::remark(&format!(
                "The policy {:?} is disabled, so will enforce nothing.",
                policy.name.0
            ));
        }
        for (index, case) in cases.iter().enumerate() {
            let path = format!("tests[{index}]");
            let failure = case.run(rules.clone()).await.err();
            let failure = failure.map(|problem| explain(Invalid::new(&path, problem)));
            *if failure.is_some() { &mut report.failed } else { &mut report.passed } += 1;
            let name = case.name().unwrap_or(&path).to_owned();
            report.tests.push(Tested { policy: policy.name.0.clone(), name, failure });
        }
    }
    output::print(&if args.json { output::json(&report) } else { report.lines() })?;
    match report.failed {
        0 => Ok(()),
        failed => Err(format!("{} failed", counted(failed, "test"))),
    }
}

impl Report {
    fn lines(&self) -> String {
        let line = |Tested { policy, name, failure }: &Tested| {
            let title = plain(&format!("{policy}: {name}"));
            match failure {
                None => format!("ok    {title}\n"),
                Some(failure) => format!("FAIL  {title}\n      {}\n", plain(failure)),
            }
        };
        let total = match self.tests.len() {
            0 => "The files are valid, and hold no tests.\n".to_owned(),
            _ => format!("{} passed, {} failed.\n", self.passed, self.failed),
        };
        self.tests.iter().map(line).chain([total]).collect()
    }
}
