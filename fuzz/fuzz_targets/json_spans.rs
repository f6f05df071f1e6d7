//! The span parser against `serde_json`, and every API's description on the result.

#![no_main]

use weir_fuzz::wire::json::{Surrogates, check};
use weir_fuzz::wire::{Api, Document};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check::agrees_with_serde_json(bytes);
    let Ok(document) = Document::parse(bytes, 128, Surrogates::Allow) else { return };
    let root = document.root();
    let mut rewritten = Vec::new();
    for path in ["/chat/completions", "/responses", "/messages", "/completions", "/embeddings"] {
        let api = Api::at(path).expect("a guarded path");
        let event = api.dialect.map(|new| new()).map(|mut dialect| {
            dialect.glance("", root);
            let (reading, _) = dialect.read("", root);
            for piece in reading.passages.iter().filter(|passage| passage.origin.running) {
                rewritten.push(dialect.carrier("", root, piece).carrying("\"", None));
            }
            reading
        });
        for mut reading in
            [api.read_request(root).ok(), Some(api.read_reply(root)), event].into_iter().flatten()
        {
            for passage in &mut reading.passages {
                document.path_to(passage.place);
                passage.replace(passage.text.to_string());
            }
            rewritten.push(reading.patch(&document).apply());
        }
    }
    for json in rewritten {
        assert!(weir_fuzz::detect::json::is_valid(&json), "{json}");
    }
});
