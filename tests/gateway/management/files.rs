//! Reading policy files, and `weir policy test`. No gateway runs.

use std::path::Path;

use crate::harness::*;

const POLICY: &str = "\
# Für alle
name: Café
rules:
  - guardrail_id: pattern
    phase: input
    verdict: redact
    config:
      words: [no, 007, naïve]
tests:
  - prompt: |
      no
      naïve 007
    output: |
      [REDACTED:pattern]
      [REDACTED:pattern] [REDACTED:pattern]
";

async fn test(name: &str, bytes: impl AsRef<[u8]>) -> Ran {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    Ran::of(weir(folder.path()).args(["policy", "test", name]), "").await
}

#[tokio::test]
async fn the_shipped_files_pass_their_own_tests() {
    let mut command = weir(Path::new(env!("CARGO_MANIFEST_DIR")));
    let report = Ran::of(command.args(["policy", "test", "policies", "--json"]), "").await.json();
    assert!(report["passed"].as_u64() > Some(10) && report["failed"] == 0, "{report}");
}

#[tokio::test]
async fn a_file_loads_however_it_was_saved() {
    let json = "{\n\t\"name\": \"Caf\\u00e9\",\n\t\"tests\": [{\"prompt\": \"\\ud83d\\ude00\\/\", \"output\": \"😀/\"}]\n}";
    for (name, text) in [("p.yaml", POLICY), ("P.JSON", json)] {
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let wide = |order: fn(u16) -> [u8; 2]| windows.encode_utf16().flat_map(order).collect();
        for bytes in
            [text.into(), windows.clone().into(), wide(u16::to_le_bytes), wide(u16::to_be_bytes)]
        {
            let bytes: Vec<u8> = bytes;
            assert_eq!(
                test(name, bytes).await.out(),
                "ok    Café: tests[0]\n1 passed, 0 failed.\n"
            );
        }
    }
    let unmarked = POLICY.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [POLICY.chars().map(|char| char as u8).collect::<Vec<u8>>(), unmarked] {
        assert!(test("p.yaml", bytes).await.failure().contains("save it as UTF-8"));
    }
}

#[tokio::test]
async fn a_mistake_is_told_with_its_file_its_line_and_the_choices() {
    let second = |document: &str| format!("name: First\n---\n# The second\n{document}");
    for (text, start) in [
        (
            POLICY.replace("pattern\n", "patern\n"),
            "4: rules[0].guardrail_id: expected one of pii_redactor, ",
        ),
        (
            POLICY.replace("t: redact", "t: repair"),
            "6: rules[0].verdict: pattern does not accept repair; it accepts redact, flag, deny",
        ),
        (POLICY.replace("input", "in"), "5: rules[0].phase: expected one of input, output"),
        (
            POLICY.replace("config", "confg"),
            "7: rules[0].confg: unknown field; expected one of guardrail_id, phase, ",
        ),
        (
            POLICY.replace("words", "word"),
            "8: rules[0].config.word: unknown field; expected one of words, ",
        ),
        (
            POLICY.replace("007,", "7,"),
            "8: rules[0].config.words[1]: expected a string; put it in quotes",
        ),
        (POLICY.replace("    phase: input\n", ""), "4: rules[0]: missing field `phase`"),
        (
            POLICY.replace("output:", "name:"),
            "10: tests[0]: a test needs the `verdict` or the `output`",
        ),
        (POLICY.replace("tests", "name"), "9: duplicate"),
        (POLICY.replace("    phase", "\tphase"), "5: YAML is indented with spaces"),
        (second("name: First"), "4: name: an earlier one of the policies has this name too"),
        (second("name: B\nenabled: yes"), "5: enabled: expected true or false, not a string"),
        (
            second("policies:\n- name: B\n- name: C\n  rule: []"),
            "7: policies[1].rule: unknown field; expected one of name, ",
        ),
        (second("keys:\n- name: web"), "5: keys[0]: missing field `policy`"),
        (
            second("keys:\n- name: web\n  policy: First\n  sha256: sk-secret"),
            "7: keys[0].sha256: expected the 64 hex",
        ),
        (
            second("keys: [sk-secret]"),
            "4: keys[0]: expected an object with fields out of name, sha256, ",
        ),
        (
            second("keys:\n- name: web\n  policy:\n  expires_at: null"),
            "6: keys[0].policy: it has no value",
        ),
        (
            second("keys: [{name: web, policy: , sha256: null}]"),
            "4: keys[0].policy: it has no value",
        ),
        (second("keys: [{name: web, policy: null, sha256: null}]"), "4: keys[0].sha256: "),
        (second("name: !env NAME"), "4: unsupported tag"),
        (second("- name: B"), "4: expected either one policy"),
        (second("name: B\nkeys: []"), "4: expected either one policy"),
        (
            POLICY.replace("t: redact", "t: block"),
            "6: rules[0].verdict: expected one that pattern accepts: redact, flag, deny",
        ),
        ("# Nothing\n".to_owned(), "is empty"),
    ] {
        let message = test("p.yaml", &text).await.failure();
        let rest = message.strip_prefix("weir: p.yaml").unwrap().trim_start_matches([':', ' ']);
        assert!(rest.starts_with(start) && !rest.contains("sk-secret"), "{message}");
    }
    let pasted = test("p.yaml", POLICY.replace("    phase", "\u{a0}\u{a0}\u{a0}\u{a0}phase")).await;
    assert!(pasted.failure().ends_with("(line 5 has a no-break space)\n"), "{}", pasted.stderr);
    for (text, start) in [
        (
            "{\n\"name\": \"A\", // Why\n}",
            "weir: p.json:2: not valid JSON: it can have no comments",
        ),
        ("{\"name\": \"A\",}", "weir: p.json:1: not valid JSON: trailing comma"),
        ("{\"name\": \"A\",\n\"rules\": [\n{}]}", "weir: p.json:3: rules[0]: missing field"),
    ] {
        let message = test("p.json", text).await.failure();
        assert!(message.starts_with(start), "{message}");
    }
}

#[tokio::test]
async fn a_test_that_fails_says_what_it_got_and_fails_the_command() {
    let file = format!(
        "name: A
rules: [{{guardrail_id: pii_redactor, phase: output, verdict: deny}}]
tests:
  - {{name: right, prompt: {EMAIL}, verdict: pass}}
  - {{name: verdict, reply: {EMAIL}, verdict: flag}}
  - {{name: text, reply: Hi, output: Ho}}
  - {{name: withheld, reply: {EMAIL}, output: {EMAIL}}}"
    );
    let ran = test("p.yaml", file).await;
    let expected = r#"ok    A: right
FAIL  A: verdict
      p.yaml:5: tests[1]: expected flag, got deny from pii_redactor (email)
FAIL  A: text
      p.yaml:6: tests[2]: expected "Ho", got "Hi"
FAIL  A: withheld
      p.yaml:7: tests[3]: expected an output, got deny from pii_redactor (email)
1 passed, 3 failed.
"#;
    assert_eq!((&*ran.stdout, &*ran.failure()), (expected, "weir: 3 tests failed\n"));
}

#[tokio::test]
async fn a_checker_is_asked_and_its_failure_is_not_taken_for_a_deny() {
    let (folder, checker) = (tempfile::tempdir().unwrap(), Upstream::start(None).await);
    let settings = format!("checkers.desk.url = 'http://127.0.0.1:{}'", checker.port);
    let rule = rule_with("webhook input deny", json!({"checker": "desk", "timeout_ms": 60_000}));
    let policy =
        json!({"name": "A", "rules": [rule], "tests": [{"prompt": "Hi", "verdict": "deny"}]});
    std::fs::write(folder.path().join("weir.toml"), settings).unwrap();
    std::fs::write(folder.path().join("p.json"), policy.to_string()).unwrap();
    for (results, code) in [(json!([{"action": "deny"}]), 0), (json!([]), 1)] {
        checker.plays(Script::json(json!({"results": results})));
        let ran = Ran::of(weir(folder.path()).args(["policy", "test", "."]), "").await;
        assert_eq!(ran.code, code, "{}", ran.stdout);
    }
}

#[cfg(unix)]
#[tokio::test]
async fn a_mounted_config_map_is_read_once() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    std::fs::create_dir(at("..2027_01_01")).unwrap();
    let run = async || Ran::of(weir(folder.path()).args(["policy", "test", "."]), "").await;
    std::fs::write(at("..2027_01_01/p.yaml"), POLICY).unwrap();
    assert!(run().await.failure().contains("holds no .yaml"));
    std::os::unix::fs::symlink("..2027_01_01", at("..data")).unwrap();
    std::os::unix::fs::symlink("..data/p.yaml", at("p.yaml")).unwrap();
    assert!(run().await.out().ends_with("1 passed, 0 failed.\n"));
}
