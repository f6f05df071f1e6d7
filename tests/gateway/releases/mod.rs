//! A database that a release wrote opens, whole, in this version.
//!
//! `tests/releases` has a folder for each storage format: the same objects on both
//! engines, each with a [`Record`] of what that release said of them.

mod writing;

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use tempfile::TempDir;

use crate::harness::*;

const DAY_MILLISECONDS: i64 = 24 * 3600 * 1000;
const PROMPT: &str = "Write to nora@example.org";

#[derive(Serialize, Deserialize)]
struct Record {
    written_at: i64,
    root_token: String,
    /// A token, a path of the management API, and the status and body of its answer.
    answers: Vec<(String, String, u16, Value)>,
    /// A key, the status of a request with [`PROMPT`], and what reached the model.
    keys: Vec<(String, u16, Option<String>)>,
    /// What the root token was told when it made [`writing::retried_create`].
    first_answer: Value,
    /// The hash of a secret that a file has replaced.
    retired: String,
}

#[tokio::test]
async fn the_database_of_each_release_opens_whole() {
    let releases = Vec::from_iter(std::fs::read_dir(releases()).unwrap());
    assert!(!releases.is_empty());
    for release in releases {
        opens_whole(&release.unwrap().path()).await;
    }
}

/// With `RECORD=1`, what it writes is kept as this version's fixture.
#[tokio::test]
async fn a_database_written_now_would_serve_as_a_fixture() {
    let scratch = TempDir::new().unwrap();
    let folder = match std::env::var_os("RECORD") {
        Some(_) => releases().join(env!("CARGO_PKG_VERSION")),
        None => scratch.path().to_owned(),
    };
    writing::write_fixture(&folder).await;
    opens_whole(&folder).await;
}

fn releases() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/releases")
}

/// The database and its record, for the engine under test.
fn files(folder: &Path, database: &Database) -> [PathBuf; 2] {
    let names = match database.file() {
        Some(_) => ["sqlite.db", "sqlite.json"],
        None => ["postgres.sql", "postgres.json"],
    };
    names.map(|name| folder.join(name))
}

async fn opens_whole(folder: &Path) {
    let scratch = TempDir::new().unwrap();
    let database = Database::new(scratch.path()).await;
    let [saved, record] = files(folder, &database);
    let record: Record = serde_json::from_slice(&std::fs::read(record).unwrap()).unwrap();
    match database.file() {
        Some(file) => drop(std::fs::copy(saved, file).unwrap()),
        None => drop(database.run(&std::fs::read_to_string(saved).unwrap()).await),
    }
    renew(&database, record.written_at).await;
    let settings = "admin_token = ''\naudit = { retention = '36500d' }\n";
    let mut gateway = Gateway::unbound(&(database.setting() + settings)).await;

    for (token, path, status, body) in record.answers {
        let answer = gateway.admin_as(&token, &format!("GET {path}"), "").await;
        assert_has(&answer.expect(status).json(), body);
    }
    for (key, status, seen) in record.keys {
        gateway.key = key;
        assert_eq!(effect_of_key(&gateway).await, (status, seen), "{}", gateway.key);
    }
    let root = &record.root_token;
    assert_has(&writing::retried_create(&gateway, root).await.json(), record.first_answer);
    let revival =
        json!({"keys": [{"name": "revived", "sha256": record.retired, "policy": "Filed"}]});
    let refusal = gateway.admin_as(root, "POST apply", revival).await.body;
    assert!(refusal.contains("revoked or replaced"), "{refusal}");
}

async fn effect_of_key(gateway: &Gateway) -> (u16, Option<String>) {
    let status = gateway.say(PROMPT).await.status;
    let seen = (status == 200).then(|| {
        let request: Value = serde_json::from_str(&gateway.upstream.last().body).unwrap();
        request["messages"][0]["content"].as_str().unwrap().to_owned()
    });
    (status, seen)
}

/// Counts and replays lapse whatever the settings, so they are moved up to the last day.
async fn renew(database: &Database, written_at: i64) {
    let now = jiff::Timestamp::now().as_millisecond();
    let shift = (now - written_at) / DAY_MILLISECONDS * DAY_MILLISECONDS;
    let mut sql = format!(
        "UPDATE replays SET created_at = {now};
         UPDATE audit_counts SET start = start + {shift};
         DELETE FROM audit_fresh_counts;"
    );
    let batches = sqlx::query_scalar::<_, String>("SELECT counts FROM audit_fresh_counts");
    for batch in batches.fetch_all(&mut database.connect().await).await.unwrap() {
        let mut counts: Vec<Value> = serde_json::from_str(&batch).unwrap();
        counts.iter_mut().for_each(|one| one[0] = json!(one[0].as_i64().unwrap() + shift));
        sql += &format!("INSERT INTO audit_fresh_counts (counts) VALUES ('{}');", json!(counts));
    }
    database.run(&sql).await;
}
