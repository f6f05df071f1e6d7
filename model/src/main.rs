//! Trains the injection model and writes its weights into the gateway's source.
//! `docs/model.md` has the command.

mod corpus;
mod examples;
mod learn;
mod random;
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
    let public = std::env::args_os().nth(1).ok_or("name the folder of labelled .jsonl files")?;
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let rows = corpus::load(Path::new(&public), &here.join("text"))?;

    println!("| Kind | Left out | Rows | Denied by the model | With the patterns |");
    println!("|---|---|--:|--:|--:|");
    let mut weights = Vec::new();
    for source in [Source::Conversation, Source::Tool] {
        let validation = Validation::run(&rows, source);
        validation.print();
        let table = Table::learn(&examples::examples(&Vec::from_iter(&rows), source));
        table.write(validation.threshold(), &mut weights);
    }
    let path = here.join("../src/detect/injection/weights.bin");
    std::fs::write(&path, weights).map_err(|e| format!("cannot write {}: {e}", path.display()))
}
