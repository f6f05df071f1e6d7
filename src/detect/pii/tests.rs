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

#[test]
fn only_the_chosen_kinds_are_reported() {
    let only = |kinds: &[Kind], text| redacted_with(kinds.iter().copied().collect(), text);
    assert_eq!(only(&[Kind::Phone], "phone 3782 822463 10005"), "phone 3782 822463 10005");
    assert_eq!(only(&[Kind::Email], "a@example.org 536-22-8714"), "<email> 536-22-8714");
    assert_eq!(only(&[Kind::Url, Kind::Email], "(https://a@example.org/x_(y))."), "(<url>).");
    assert_eq!(only(&[Kind::Siren], "SIREN 732 829 320"), "SIREN <siren>");
    assert_eq!(only(&[Kind::Siret], "SIRET 73282932000074"), "SIRET <siret>");
}
