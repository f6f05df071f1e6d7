//! Technical text that must not be redacted, and the values that hide in it.

use crate::harness::*;

const SECRET: &str = "q8Zr2LmX0vTb7NcY4sWd9HkA";
const HIDDEN: &str = "[REDACTED:generic_secret]";

/// Each text becomes the one beside it: as a prompt to every API, as a plain reply,
/// and as a stream that is split at any one place.
async fn assert_becomes(cases: &[(&str, &str)]) {
    let prompts = Gateway::with(&["secrets input redact", "pii_redactor input redact"]).await;
    let replies = Gateway::with(&["secrets output redact", "pii_redactor output redact"]).await;
    for &(text, expected) in cases {
        for api in Api::ALL {
            prompts.post(api, api.request(text, false)).await.expect(200);
            assert_eq!(prompts.upstream.last().body, api.request(expected, false).to_string());
        }
        for (api, stream) in Api::both_ways() {
            let splits = if stream { 1..text.len() } else { 1..2 };
            for at in splits {
                let said = Said::text(&format!("{}|{}", &text[..at], &text[at..]));
                let answer = replies.hear(api, stream, &said).await;
                assert_eq!(api.heard(&answer).text, expected, "split at {at}");
            }
        }
    }
}

async fn assert_stays(texts: &[&str]) {
    assert_becomes(&Vec::from_iter(texts.iter().map(|&text| (text, text)))).await;
}

#[tokio::test]
async fn an_address_that_identifies_nobody_and_a_version_stay() {
    assert_stays(&[
        "0.0.0.0",
        "http://127.0.0.1:3000",
        "[::1]:8080",
        "linux-64::_libgcc_mutex",
        "actionpack (7.1.3.4)",
        "nvidia-cublas-cu12==12.1.3.1",
    ])
    .await;
    assert_becomes(&[("router (10.1.3.4)", "router ([REDACTED:ip_address])")]).await;
}

#[tokio::test]
async fn drawings_diffs_logs_dumps_and_sums_stay() {
    assert_stays(&[
        r#"<path d="M3.5 240 18.6031 96z"/>"#,
        "+1718822400,41,ok",
        "140312 091544 27 INFO",
        "081109 203615 148 INFO",
        "0004540 067550 071562 020056",
        "The number is 31207-18455=12752",
    ])
    .await;
    assert_becomes(&[("+14155550132,41,ok", "[REDACTED:phone],41,ok")]).await;
}

#[tokio::test]
async fn a_unit_is_no_address_and_an_algorithm_no_password() {
    assert_stays(&[
        "systemctl enable btrfs-scrub@home.timer",
        "password_encryption = scram-sha-256",
    ])
    .await;
}

#[tokio::test]
async fn coloured_values_are_redacted_and_the_codes_stay() {
    let token = format!("ghp_{SECRET}b7NcY4sWd9Hk");
    for escape in ["\x1b", r"\u001b"] {
        let cases = [
            ("token ~[32m{}~[0m", &*token, "[REDACTED:github_pat]"),
            ("~[01;31mAPI_KEY~[m={}", SECRET, HIDDEN),
            ("~[1m{}~[0m", EMAIL, MASKED),
        ]
        .map(|(frame, value, mask)| {
            [value, mask].map(|value| frame.replace('~', escape).replace("{}", value))
        });
        assert_becomes(&cases.each_ref().map(|[text, expected]| (&**text, &**expected))).await;
    }
}

#[tokio::test]
async fn values_in_xml_sql_netrc_and_urls_are_redacted() {
    let cases = [
        (r#"<add key="ClientSecret" value="{}"/>"#, SECRET, HIDDEN),
        ("CREATE USER bo WITH PASSWORD '{}'", SECRET, HIDDEN),
        ("machine example.org login bo password {}", SECRET, HIDDEN),
        ("?email={}&page=2", "ines.berg%40example.org", MASKED),
    ]
    .map(|(frame, value, mask)| [value, mask].map(|value| frame.replace("{}", value)));
    assert_becomes(&cases.each_ref().map(|[text, expected]| (&**text, &**expected))).await;
}
