use super::*;

fn redacted_with(kinds: Kinds, text: &str) -> String {
    let mut findings = Vec::new();
    Pii::new(kinds).scan(&Reader::new(text, true), 0, &mut findings);
    let mut text = text.to_owned();
    for finding in findings.iter().rev() {
        text.replace_range(finding.start..finding.end, &format!("<{}>", finding.kind));
    }
    text
}

#[track_caller]
fn assert_redacts(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(redacted_with(Kinds::DEFAULT, text), *expected, "in {text:?}");
    }
}

#[test]
fn addresses_are_found_whole() {
    assert_redacts(&[
        ("Write to nora.vik+news@mail.example.org.", "Write to <email>."),
        ("'o'brien@example.ie', <zoë@bücher.example>", "'<email>', <<email>>"),
        ("请联系nora@example.org谢谢", "请联系<email>谢谢"),
        ("ｎｏｒａ＠ｅｘａｍｐｌｅ．ｏｒｇ", "<email>"),
        ("4155550132@sms.example.net", "<email>"),
        (r"Hi\nnora@example.org \u003cbo@example.org\u003e", r"Hi\n<email> \u003c<email>\u003e"),
    ]);
}

#[test]
fn cards_need_an_issuer_and_a_checksum() {
    assert_redacts(&[
        ("4532015112830366", "<credit_card>"),
        (
            "Use 4532015112830366005, not id 4532015112830366005",
            "Use <credit_card>, not id 4532015112830366005",
        ),
        ("5555-5555-5555-4444, 3782 822463 10005", "<credit_card>, <credit_card>"),
        ("4242 4242 4242 4242 12/28", "<credit_card> 12/28"),
        ("2 4242 4242 4242 4242", "2 <credit_card>"),
        ("card 42 42 42 42 42 42 42 42", "card <credit_card>"),
        ("4242 4242 4242 4243", "4242 4242 4242 4243"),
        ("1767225600124", "1767225600124"),
    ]);
}

#[test]
fn state_and_bank_numbers_are_validated() {
    assert_redacts(&[
        ("536-22-8714 or 536 22 8714", "<ssn> or <ssn>"),
        ("SSN: 536228714", "SSN: <ssn>"),
        ("666-22-8714 536-00-8714 536-22-0000", "666-22-8714 536-00-8714 536-22-0000"),
        ("DE89 3704 0044 0532 0130 00 is mine", "<iban> is mine"),
        ("gb82west12345698765432, NO9386011117947", "<iban>, <iban>"),
        ("GB82WEST12345698765433", "GB82WEST12345698765433"),
        ("1 84 12 76 451 089 46", "<nir>"),
        ("184127645108947", "184127645108947"),
    ]);
}

#[test]
fn some_kinds_need_a_label_close_before_them() {
    assert_redacts(&[
        ("Passport no. X1234567", "Passport no. <passport>"),
        (r#"{"passportNumber":"123456789"}"#, r#"{"passportNumber":"<passport>"}"#),
        ("driver's license: D123-4567-8901", "driver's license: <drivers_license>"),
        ("born on 3rd of March, 1990", "born on <date_of_birth>"),
        ("DOB Mar. 3, 1990", "DOB <date_of_birth>"),
        ("date_of_birth=1990-03-03;", "date_of_birth=<date_of_birth>;"),
        ("birthday 03/14/90", "birthday <date_of_birth>"),
        ("9761 9808 (home)\n5129 1648 mobile users", "<phone> (home)\n5129 1648 mobile users"),
        ("my phone is 4155550132", "my phone is <phone>"),
    ]);
    let far = format!("passport {} X1234567", "and so on ".repeat(4));
    assert_redacts(&[(&far, &far)]);
}

#[test]
fn phones_are_found_in_common_layouts() {
    for phone in [
        "+1 415 555 0132",
        "+14155550132",
        "+44 (0)20 7946 0958",
        "+49 30 901820",
        "(415) 555-0132",
        "415.555.0132",
        "1-800-555-0199 ext. 12",
        "020 7946 0958",
        "06.12.34.56.78",
        "030/9018200",
        "(+420) 601 705 902",
        "+60 12-363 8319",
        "8 (912) 470-79-99",
        "612 07 81 98",
        "06 - 12345678",
        "（＋８６）１３１\u{a0}５１１６\u{a0}８３１０",
        "415\u{2011}555\u{2011}0132",
    ] {
        assert_redacts(&[(&format!("Try {phone}, then stop."), "Try <phone>, then stop.")]);
    }
}

#[test]
fn neighbours_do_not_swallow_each_other() {
    assert_redacts(&[
        ("+1 415 555 0132 2 times", "<phone> 2 times"),
        ("415-555-0132 415-555-0133", "<phone> <phone>"),
        ("+49 30 901820 4242 4242 4242 4242", "<phone> <credit_card>"),
        ("10.0.0.1-10.0.0.9:80", "<ip_address>-<ip_address>:80"),
        ("[2001:db8::1]:443 and fd12::1.", "[<ip_address>]:443 and <ip_address>."),
    ]);
}

#[test]
fn technical_text_is_left_alone() {
    for text in [
        "2026-03-02 09:15:00.123, 02.03.2026 10:30, 03/02/2026",
        "version 10.15.7.1234 of react@18.2.0",
        "pi is 3.141592653589793, up +12.3456789",
        "1,234,567.89 or 1 234 567 or 1.234.567",
        "123e4567-e89b-12d3-a456-426614174000",
        "ISBN 978-0-306-40615-7, ZIP 02134-1234",
        "rows[1::2] and std::fs and f32::abs at 12:30:45",
        "hotel 4155550132, call 1686976955",
        "Version 2.1.0.0, opencv==4.9.0.15, Chrome/120.0.0.0",
        "icon@2x.png from git@example.org:team/repo",
        "Part no. 415-555-0132, 9400 1049 6822 0958 8543 84",
        "the number is 1000-2000 or 500 - 300 - 1200, up +70 192 613",
        "Smith (2019) 123-145",
        "https://example.org/a",
    ] {
        assert_redacts(&[(text, text)]);
    }
}

#[track_caller]
fn assert_leaves(texts: &[&str]) {
    for text in texts {
        assert_redacts(&[(text, text)]);
    }
}

#[test]
fn addresses_that_identify_nobody_stay() {
    assert_leaves(&[
        "0.0.0.0:80, http://127.0.0.1:3000, 127.0.1.1, 169.254.169.254",
        "mask 255.255.255.0, wildcard 0.0.0.255, to 255.255.255.255 and 224.0.0.251",
        "[::1]:8080 [::]:80 ::ffff:127.0.0.1 0:0:0:0:0:0:0:1 ff02::fb fe80::/10",
        "linux-64::_libgcc_mutex, f64::E, a[:, 10::2], bo:x:2001:2001::/home/bo",
    ]);
}

#[test]
fn versions_are_told_from_addresses() {
    assert_leaves(&[
        "    actionpack (7.1.3.4)\n      rack (= 10.1.3.4)",
        "curand==10.3.2.106, curand-10.3.2.106-py3-none-any.whl, curand=10.3.2.106=0",
        "types-requests==2.31.0.6 types-requests-2.31.0.6",
        "nvidia-cufft-cu12 11.0.2.54\nnvidia-curand-cu12 10.3.2.106",
        "PyERFA: 2.0.0.3, org.example:core:2.13.4.2, Linux 5.15.90.1, YaBrowser/23.11.3.93",
        "see 4.2.1.10, and 2.5.29.17 or 1.3.101.112",
    ]);
    assert_redacts(&[
        ("Failed login from 5.9.12.44", "Failed login from <ip_address>"),
        ("5.9.12.44:443", "<ip_address>:443"),
        ("Try 8.8.8.8 or 1.2.3.4", "Try <ip_address> or <ip_address>"),
        ("  router (10.0.0.1), node-10.0.0.7", "  router (<ip_address>), node-<ip_address>"),
        ("ip.addr==10.0.0.1 or x == 10.0.0.2", "ip.addr==<ip_address> or x == <ip_address>"),
        ("It was 203.0.113.9, or fe80::1", "It was <ip_address>, or <ip_address>"),
    ]);
}

#[test]
fn figures_among_figures_stay() {
    assert_leaves(&[
        r#"<path d="M3.5 240 18.6031 96z"/> <path d="m12 248-111-248 7 9-199 106.1476z"/>"#,
        "+1718822400,41,ok\n+20240115,7\n+12 345 678 901\n+439.4 1603 8040",
        "081109 203615 148 INFO block blk_4532015112830366005",
        "08-18 04:17:02.039 21968 25114 D\n11:10:14 092 5437 8043 ERROR",
        "0004540 067550 071562 020056\n0001000   \" 026 026 312   _",
        "00000000: 4242 4242 4242 4242 0102 0304 0506 0708",
        "day int64 0 365 730 1095 1460",
        "-rw-r--r-- 1 999 999 4096 Jan  5 notes",
        "The number is 31207-18455=12752, or 444-670-391 * 2",
        "mobile rx=61 ts=1451012543, caller bytes=4155550132",
        "?sid=02/08/13/1354231 TX-220-904-5031",
        " Birth: 2024-05-25 14:11:37.000000000 +0000",
    ]);
}

#[test]
fn phones_beside_other_numbers_are_still_found() {
    assert_redacts(&[
        ("Try 415 555 0132 24 hours a day", "Try <phone> 24 hours a day"),
        ("020 7946 0958 020 7946 0959", "<phone> <phone>"),
        ("17,020 7946 0958,42\n3\t612 07 81 98\t41", "17,<phone>,42\n3\t<phone>\t41"),
        ("a.txt:12:06 12 34 56 78", "a.txt:12:<phone>"),
        ("10:30 020 7946 0958 missed", "10:30 <phone> missed"),
        ("+14155550132,41\n+4721238140\n+020 7946 0958", "<phone>,41\n<phone>\n+<phone>"),
    ]);
}

#[test]
fn not_all_with_an_at_sign_is_a_mailbox() {
    assert_leaves(&[
        "btrfs-scrub@home.timer, acme@example.com.service, logo@3x.avif, ui@2.1.0-beta.rc",
        "deploy@web.example.org:/srv, org-7@example.org:team/repo, ssh://bo@example.org/a",
        "ssh -i key.pem -v ubuntu@web.example.org",
        "postgres://shop:hunter2@db.example.org/shop redis://:q8!Zr$2@cache.example.org",
        "Co-Authored-By: Agent <noreply@example.org>",
        "q@k.transpose(1, 2) + x@self.w1.bias + X.T@X.data",
        "chacha20-poly1305@openssh.com,curve25519-sha256@libssh.org",
    ]);
    assert_redacts(&[
        ("nora@163.com, a@b.info, nora@example.org.pdf", "<email>, <email>, <email>"),
        ("nora@example.org:hunter2 nora@example.org(work)", "<email>:hunter2 <email>(work)"),
        ("http://a.org:80,nora@example.org", "http://a.org:80,<email>"),
        ("http://a.org:80?to=nora@example.org", "http://a.org:80?to=<email>"),
        ("ssh-keygen -C nora@example.org", "ssh-keygen -C <email>"),
    ]);
}

#[test]
fn colour_codes_hide_nothing_and_stay() {
    for escape in ["\x1b", r"\u001b", r"\x1b", r"\033", r"\e", "^["] {
        for (text, expected) in [
            ("~[32mnora@example.org~[0m", "~[32m<email>~[0m"),
            ("~[1mphone~(B~[m: ~[33m4155550132~[39m", "~[1mphone~(B~[m: ~[33m<phone>~[39m"),
            ("was~[31m536-22-8714~[2C1", "was~[31m<ssn>~[2C1"),
            ("bo@~[01;31m~[Kexample~[m~[K.org", "<email>~[01;31m~[K<email>~[m~[K<email>"),
        ] {
            assert_redacts(&[(&text.replace('~', escape), &expected.replace('~', escape))]);
        }
    }
}

#[test]
fn the_escapes_of_urls_and_html_hide_nothing() {
    assert_redacts(&[
        ("?email=ines.berg%40example.org&a=1", "?email=<email>&a=1"),
        ("?next=%2F%3Fto%3Dines%2540example.org%26a", "?next=%2F%3Fto%3D<email>%26a"),
        ("?a=%2B1%20415%20555%200132&b=%28415%29+555-0132", "?a=<phone>&b=<phone>"),
        ("&lt;&#105;nes&commat;example&#x2e;org&gt;", "&lt;<email>&gt;"),
        ("LIKE '%202-555-0132%'", "LIKE '%<phone>%'"),
    ]);
    let urls = Kinds::from_iter([Kind::Url]);
    assert_eq!(redacted_with(urls, "https://example.org/a%20b%22c d"), "<url> d");
}

#[test]
fn only_the_chosen_kinds_are_reported() {
    let only = |kinds: &[Kind], text| redacted_with(kinds.iter().copied().collect(), text);
    assert_eq!(only(&[Kind::Phone], "phone 3782 822463 10005"), "phone 3782 822463 10005");
    assert_eq!(only(&[Kind::Email], "a@example.org 536-22-8714"), "<email> 536-22-8714");
    assert_eq!(only(&[Kind::Url, Kind::Email], "(https://a@example.org/x_(y))."), "(<url>).");
    assert_eq!(only(&[Kind::Siren], "SIREN 732 829 320"), "SIREN <siren>");
    assert_eq!(only(&[Kind::Siret], "SIRET 73282932000074"), "SIRET <siret>");
}
