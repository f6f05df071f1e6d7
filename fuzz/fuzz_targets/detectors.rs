//! Each scanner finds the same in a text whether it is whole or arriving, and no
//! detector panics.

#![no_main]

use std::sync::LazyLock;

use weir_fuzz::detect::injection::{Injection, Source};
use weir_fuzz::detect::pattern::{Definition, Pattern};
use weir_fuzz::detect::pii::{Kind, Kinds, Pii};
use weir_fuzz::detect::profanity::Profanity;
use weir_fuzz::detect::secrets::Secrets;
use weir_fuzz::detect::tool::{self, Hazards, poisoning, server};
use weir_fuzz::detect::{LOOK_BEHIND, Reader, Scanner, content, grounding, invisible};

static SCANNERS: LazyLock<[Box<dyn Scanner>; 6]> = LazyLock::new(|| {
    let definition = Definition {
        words: vec!["é b".into(), "笨蛋".into()],
        regexes: vec![r"\b\d+\b".into(), r"(?m)^x.*y$".into()],
        case_sensitive: false,
        longest_match: 8,
    };
    let rare = [Kind::Url, Kind::Siren, Kind::Siret, Kind::Phone];
    [
        Box::new(Pii::new(Kinds::DEFAULT)),
        Box::new(Pii::new(rare.into_iter().collect())),
        Box::new(Profanity::new(&["a b".into(), "笨蛋".into()], &["ass x".into()])),
        Box::new(Profanity::new(&[], &[])),
        Box::new(Secrets::new(None)),
        Box::new(Pattern::new(&definition).expect("valid expressions")),
    ]
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    Injection::shared().assess(text, Source::Tool);
    for category in content::Category::ALL {
        assert!(content::places(text, category).into_iter().all(|at| text.get(at).is_some()));
    }
    assert!(content::scores(text).iter().all(|score| (0.0..=1.0).contains(score)));
    assert!(grounding::unsupported(text, [text].into_iter()) <= 100);
    invisible::score(text);
    poisoning::kind(text);
    server::is_suspicious(text);
    let arguments = tool::strings(text);
    Hazards::default().add("delete", &arguments);
    Hazards::default().add("edit", &tool::without_documents("edit", &arguments));
    for scanner in &*SCANNERS {
        let mut whole = Vec::new();
        assert_eq!(scanner.scan(&Reader::new(text, true), 0, &mut whole), text.len());

        let (mut arriving, mut decided) = (Vec::new(), 0_usize);
        let ends = text.char_indices().map(|(at, _)| (at, false)).chain([(text.len(), true)]);
        for (end, complete) in ends {
            let start = text.floor_char_boundary(decided.saturating_sub(LOOK_BEHIND));
            let (window, known) = (Reader::new(&text[start..end], complete), arriving.len());
            decided = start + scanner.scan(&window, decided - start, &mut arriving);
            for finding in &mut arriving[known..] {
                (finding.start, finding.end) = (finding.start + start, finding.end + start);
            }
        }
        assert_eq!(arriving, whole, "in {text:?}");
    }
});
