use super::{Kind, Secrets};
use crate::detect::{Reader, Scanner, matches_in};
use crate::samples::random_text;

fn found(text: &str) -> Vec<(&'static str, &str)> {
    let mut findings = Vec::new();
    Secrets::new(None).scan(&Reader::new(text, true), 0, &mut findings);
    findings.iter().map(|finding| (finding.kind, &text[finding.start..finding.end])).collect()
}

fn pem(label: &str, body: &str) -> String {
    format!("-----BEGIN {label}-----\n{body}\n-----END {label}-----")
}

#[test]
fn each_kind_is_found_whole_under_its_own_name() {
    let body = random_text;
    for (kind, secret) in [
        ("aws_access_key", format!("AKIA{}", body(16).to_uppercase())),
        ("github_pat", format!("ghp_{}", body(36))),
        ("github_pat", format!("github_pat_{}_{}", body(22), body(59))),
        ("openai_key", format!("sk-{}", body(48))),
        ("openai_key", format!("sk-proj-{}_{}", body(74), body(74))),
        ("anthropic_key", format!("sk-ant-api03-{}-AA", body(90))),
        ("google_api_key", format!("AIza{}", body(35))),
        ("slack_token", format!("xoxb-1234567890-1234567890-{}", body(24))),
        ("stripe_key", format!("sk_live_{}", body(24))),
        ("jwt", format!("eyJ{}.eyJ{}.{}", body(30), body(200), body(43))),
        ("private_key", pem("PRIVATE KEY", &[body(64), body(64), body(7)].join("\n"))),
        ("private_key", pem("RSA PRIVATE KEY", &format!("Proc-Type: 4,ENCRYPTED\n\n{}", body(64)))),
        ("private_key", pem("PGP PRIVATE KEY BLOCK", &body(64))),
        ("connection_string", "postgres://app:p@ss/w0rd@db.internal:5432/shop?ssl=1".to_owned()),
        ("connection_string", "redis://:hunter2@cache".to_owned()),
        ("connection_string", "redis://:hunter2@[2001:db8::7]".to_owned()),
        ("connection_string", "redis://:hunter2@[REDACTED:ip_address]".to_owned()),
        ("connection_string", "smtp://<EMAIL_1>:hunter2@<IP_ADDRESS_12>:25".to_owned()),
        ("connection_string", "mongodb+srv://ops:tiger@cluster.example.org".to_owned()),
    ] {
        for frame in ["{}", "Use {}. Thanks", "API_KEY=\"{}\"", "密钥是{}。", "({})"] {
            assert_eq!(found(&frame.replace("{}", &secret)), [(kind, &*secret)], "{frame}");
        }
    }
}

#[test]
fn a_key_that_was_cut_off_is_found_as_far_as_it_goes() {
    let key = format!("-----BEGIN EC PRIVATE KEY-----\n{}\nAb3", random_text(64));
    let json = format!(r#"{{"pem": "{key}", "sha": "{}"}}"#, random_text(32));
    assert_eq!(found(&json), [("private_key", &*key)]);
    assert_eq!(found(&format!("{key}\nand that is all I have")), [("private_key", &*key)]);
}

#[test]
fn of_an_assignment_only_the_value_is_found() {
    let random = random_text(32);
    for (frame, value) in [
        ("AWS_SECRET_ACCESS_KEY={}", &*random),
        (r#"{"clientSecret": "{}"}"#, &random),
        ("headers['x-api-key'] = '{}'", "9f86d081884c7d659a2feaa0c55ad015"),
        ("Authorization: Bearer {}", &random),
        ("https://example.org/?token={}&page=2", &random),
        ("EMAIL_HOST_PASSWORD={}", "Summer.2024&x"),
        ("password: \"{}\"", "%Xk9m'P2vL"),
        ("GHOST_KEY_PROD={}", &random),
        ("api_key: str = '{}'", &random),
        ("deploy --api-key {} --yes", &random),
        ("<password>{}</password>", "S3cr3tPass9"),
        ("define('DB_PASSWORD', '{}');", "S3cr3tPass9"),
        (r#"curl -d "{\"api_key\": \"{}\"}""#, &random),
        ("my password is {}.", "Tr0ub4dor#3"),
        ("db:\n  passwd: {}\n", "hunter2hunter2"),
    ] {
        assert_eq!(found(&frame.replace("{}", value)), [("generic_secret", value)], "{frame}");
    }
    assert_eq!(found("Server=db;User Id=sa;Password=tiger;"), [("connection_string", "tiger")]);
}

#[test]
fn a_password_is_found_whole_whatever_signs_it_has() {
    for frame in [
        "Server=db;User Id=sa;Password={};Encrypt=true",
        "DB_PASSWORD={}",
        "DB_PASSWORD='{}'",
        r#"{"password": "{}", "port": 1}"#,
        "CREATE USER bo PASSWORD '{}';",
    ] {
        let signs = "( ) [ ] { } < > & , \\ ' '' \" ` [REDACTED:email] <PHONE_1>".split(' ');
        for password in signs.map(|sign| format!("Kq7vTz2m{sign}Xw9rLp4d")) {
            let text = frame.replace("{}", &password);
            assert_eq!(matches_in(&Secrets::new(None), &text), [password], "{text}");
        }
    }
    let url = "postgres://bo:Kq7vTz2m'Xw9rLp4d@db/shop";
    assert_eq!(found(&format!("'{url}'or")), [("connection_string", url)]);
    for text in ["password=Kq7vTz2m<br>next", r"password=Kq7vTz2m\nnext"] {
        assert_eq!(found(text), [("generic_secret", "Kq7vTz2m")]);
    }
}

#[test]
fn a_key_that_will_be_restored_is_found_without_what_stands_between_its_lines() {
    let lines = [random_text(64), random_text(63) + "A", "Ab3=".to_owned()];
    let (key, scanner) =
        (pem("PRIVATE KEY", &lines.join("\n")), Secrets::new(None).restorable(true));
    assert_eq!(matches_in(&scanner, &key), [&*key]);
    for frame in ["  N\t{}\n", "N→{}\n", "key.pem:N:{}\n", "+{}\n", "\"{}\\n\" +\n", "'{}',"] {
        let line =
            |(number, line): (u32, _)| frame.replace('N', &number.to_string()).replace("{}", line);
        let text = String::from_iter((9998..).zip(key.lines()).map(line));
        assert_eq!(matches_in(&scanner, &text), lines, "{text}");
    }
}

#[test]
fn code_and_manuals_about_secrets_hold_none() {
    let random = random_text(32);
    for text in [
        "api_key = os.environ['OPENAI_API_KEY']",
        "token = self.oauth2Client.getAccessToken2()",
        "password = form.password1",
        "password: string; let password: Utf8String; password = hash2(form2Value)",
        r#"password: "required|min:8", password: "i18n.login.label", password: "^[a-z0-9]{8,}$""#,
        &format!("KEY_ID={random} git checkout sk-20240115-fix-login-bug"),
        "SECRET_KEY=your-secret-key-goes-here-123",
        "postgres://user:${DB_PASSWORD}@host/db and mysql://user:<password>@host",
        "http://localhost:8080/users/nora@example.org",
        "pip install sk-learn-for-absolute-beginners; task-force-of-the-twenty-first-century",
        r#"{"key": "550e8400-e29b-41d4-a716-446655440000"}"#,
        "key: reports/2024/q3/summary-v2.pdf",
        r#"pem.replace("-----BEGIN PRIVATE KEY-----", "").replace("-----END PRIVATE KEY-----", "")"#,
        &pem("PUBLIC KEY", &random),
        &format!("nextPageToken: {random}, public_key = {random}"),
    ] {
        assert_eq!(found(text), [], "{text}");
    }
}

#[test]
fn a_value_is_found_in_each_way_of_giving_it() {
    let random = random_text(24);
    for frame in [
        r#"<add key="ClientSecret" value="{}"/>"#,
        r#"<add value="{}" key="ClientSecret"/>"#,
        "<name>fs.secret.key</name>\n  <value>{}</value>",
        "<key>APIKey</key>\n\t<string>{}</string>",
        r#"<string name="api_key">{}</string>"#,
        r#"<ws:Password Type="Text"><![CDATA[{}]]></ws:Password>"#,
        r#"{"Name": "/shop/token", "Type": "SecureString", "Value": "{}"}"#,
        r#"{"adminPassword": {"value": "{}"}}"#,
        "- name: API_KEY\n  value: {}\n- name: HOST",
        "password: >-\n  {}\n",
        "     7\tapi_key: >-\n     8\t  {}\n",
        "+api_key: |\n+  {}\n",
        "OPTIONS (user 'bo', password '{}')",
        "requirepass {}",
        "SECRET_KEY_BACKEND={}",
        "curl -u {}: https://example.org",
        "Authorization: ApiKey {}",
        "Cookie: theme=dark; sessionid={}; a=b",
        r#"source.setPassword("{}")"#,
        r#"headers.put("X-Api-Key", "{}")"#,
    ] {
        assert_eq!(found(&frame.replace("{}", &random)), [("generic_secret", &*random)], "{frame}");
    }
}

#[test]
fn where_only_a_password_can_stand_any_word_is_one() {
    for frame in [
        "CREATE USER bo WITH PASSWORD '{}'",
        "alter user 'bo'@'%' identified with mysql_native_password by '{}';",
        "create user bo identified by {};",
        "CREATE LOGIN bo WITH PASSWORD = N'{}'",
        "SET PASSWORD FOR bo = '{}'",
        "machine example.org login bo password {}",
        "machine example.org\n  login bo\n  password {}\n",
        "     1\tmachine example.org\n     2\t  login bo\n     3\t  password {}\n",
        "1→machine example.org\n2→login bo\n3→password {}",
        "db.example.org:5432:shop:bo:{}\n",
        "*:*:*:bo:{}",
        "mysql -u bo -p{} shop",
        "sshpass -p {} ssh -p 2222 web",
        "docker login -u bo -p '{}' example.org",
        "curl https://example.org \\\n  --user bo:{}",
    ] {
        let text = frame.replace("{}", "tigerlily");
        assert_eq!(found(&text), [("generic_secret", "tigerlily")], "{frame}");
    }
}

#[test]
fn settings_and_commands_that_only_mention_a_secret_hold_none() {
    for text in [
        "password_encryption = scram-sha-256\nPASSWORD_POLICY=strong2024",
        r#"password: argon2id, "password": "PBKDF2WithHmacSHA256", password = 'varchar(255)'"#,
        "PWD=/home/bo1/app2 PASSWORD=$DB2_PASS PASSWORD=$(<pw1.txt) password: 'DB2_PASSWORD'",
        "key: /etc/ssl/9f86d081884c7d659a2f.key",
        "let private_key: EcPrivateKeyRfc5915Der = load();",
        "- name: DB_PASSWORD\n  valueFrom: {}\n- name: IMAGE\n  value: postgres15",
        "- name: IMAGE\n  value: postgres15\n- name: DB_PASSWORD",
        r#"<input name="password"><input value="submit123">"#,
        "CREATE USER bo PASSWORD 'password'; ALTER USER bo IDENTIFIED BY RANDOM PASSWORD",
        "Rows are identified by 'uuid4key'. 'Reset password for Bo', 'time'",
        "The machine needs login and password fields.\npassword required pam_unix.so",
        "mysql -p shop_2024; find /var/lib/mysql -print; docker run mongo -p 27017:27017",
        r#"curl -u user:password -u "$USER:$PASS" --user-agent a:b1234"#,
        "password reset2024 page",
        "PASSWORD=<GENERIC_SECRET_1>;deploy2 PASSWORD=[REDACTED:generic_secret];deploy2",
        r"PWD=C:\Users\bo1\app2 PASSWORD=[REDACTED:generic_secret] redis://:<GENERIC_SECRET_1>@db",
        "src/app.py:5432:a:b:cdef",
    ] {
        assert_eq!(found(text), [], "{text}");
    }
    for value in ["Blowfish2024", "Dr0pB0x789"] {
        assert_eq!(found(&format!("password: '{value}'")), [("generic_secret", value)]);
    }
}

#[test]
fn colour_codes_hide_no_secret_and_are_no_part_of_one() {
    let random = random_text(36);
    let token = format!("ghp_{random}");
    for escape in ["\x1b", r"\u001b", r"\x1b", r"\033", r"\e"] {
        for (frame, expected) in [
            ("saw~[32mghp_{}~[0m", &[&*token][..]),
            ("~[01;31m~[Kghp_~[m~[K{}", &["ghp_", &random]),
            ("API_~[01;31mKEY~[m={}~[0m", &[&random]),
            (r#"~[34m"token"~[0m~[1m: ~[0m~[32m"{}"~[0m"#, &[&random]),
        ] {
            let text = frame.replace('~', escape).replace("{}", &random);
            assert_eq!(matches_in(&Secrets::new(None), &text), expected, "{text:?}");
        }
    }
}

#[test]
fn a_rule_can_ask_for_some_kinds_only() {
    let key = format!("AKIA{}", random_text(16).to_uppercase());
    let text = format!("redis://:hunter2@cache token={} {key}", random_text(32));
    assert_eq!(matches_in(&Secrets::new(Some(vec![Kind::AwsAccessKey])), &text), [key]);
}
