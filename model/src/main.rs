//! Trains the injection model and writes its weights into the gateway's source.
//! `docs/model.md` has the command.

mod corpus;
mod examples;
mod learn;
mod random;
mod report;
mod validation;

// The gateway's own files, so that training and scoring cannot see a text differently.
#[expect(dead_code, unused_imports)]
#[path = "../../src/detect"]
mod detect {
    pub mod injection;
    pub mod phrases;
}
#[expect(dead_code, unused_imports)]
#[path = "../../src/text/mod.rs"]
mod text;

use std::path::Path;

use detect::injection::Source;
use learn::Table;
use validation::Validation;

fn main() -> Result<(), String> {
    let data = std::env::args_os().nth(1).ok_or("name the folder of the public data")?;
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut rows = corpus::public(Path::new(&data))?;
    let folders = ["attacks", "documents", "planted", "prompts"];
    rows.extend(corpus::generated(&here.join("text"), &folders)?);
    rows.extend(corpus::generated(&here.join("text"), &["requests"])?);
    let mut held_out = corpus::generated(&here.join("held-out"), &folders)?;
    held_out.iter_mut().for_each(|row| row.source.insert_str(0, "held-out/"));

    report::print_heading();
    let mut weights = Vec::new();
    for source in [Source::Conversation, Source::Tool] {
        let validation = Validation::run(&rows, source);
        let threshold = validation.threshold();
        report::print(&validation.scored, threshold);

        let table = Table::learn(&Vec::from_iter(&rows), source);
        table.write(threshold, &mut weights);
        let unseen = held_out.iter().filter(|row| row.kind.source() == source);
        report::print(&Vec::from_iter(unseen.map(|row| (row, table.logit(row)))), threshold);
    }
    let path = here.join("../src/detect/injection/weights.bin");
    std::fs::write(&path, weights).map_err(|e| format!("cannot write {}: {e}", path.display()))
}
