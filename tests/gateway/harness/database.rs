//! A gateway's database: a file or, if `TEST_POSTGRES` names a server, a new one there.

use std::path::Path;

use sqlx::{AnyConnection, AssertSqlSafe, Connection};

#[derive(Clone)]
pub struct Database {
    pub url: String,
}

impl Database {
    pub async fn new(folder: &Path) -> Self {
        match std::env::var("TEST_POSTGRES") {
            Ok(server) => Self::on(&server).await,
            Err(_) => Self { url: format!("sqlite://{}", folder.join("weir.db").display()) },
        }
    }

    pub async fn on(server: &str) -> Self {
        let name = format!("weir_{:x}", rand::random::<u64>());
        Self { url: format!("{server}/postgres") }.run(&format!("CREATE DATABASE {name}")).await;
        Self { url: format!("{server}/{name}") }
    }

    pub fn setting(&self) -> String {
        format!("database = '{}'\n", self.url)
    }

    pub async fn connect(&self) -> AnyConnection {
        sqlx::any::install_default_drivers();
        AnyConnection::connect(&self.url).await.unwrap()
    }

    pub async fn run(&self, sql: &str) -> AnyConnection {
        let mut connection = self.connect().await;
        sqlx::raw_sql(AssertSqlSafe(sql)).execute(&mut connection).await.unwrap();
        connection
    }

    pub async fn number(&self, sql: &'static str) -> i64 {
        sqlx::query_scalar(sql).fetch_one(&mut self.connect().await).await.unwrap()
    }

    /// The request id of every row of the audit log, sorted.
    pub async fn logged_requests(&self) -> Vec<String> {
        let query = sqlx::query_scalar("SELECT request_id FROM audit");
        let mut ids: Vec<String> = query.fetch_all(&mut self.connect().await).await.unwrap();
        ids.sort();
        ids
    }

    /// Keeps the audit log from being written, until the connection is dropped.
    pub async fn lock_log(&self) -> AnyConnection {
        let sql = match self.file() {
            Some(_) => "BEGIN IMMEDIATE",
            None => "BEGIN; LOCK audit IN EXCLUSIVE MODE",
        };
        self.run(sql).await
    }

    /// All that it holds, as text.
    pub async fn contents(&self) -> String {
        if let Some(path) = self.file() {
            let read = |end| std::fs::read(format!("{path}{end}")).unwrap_or_default();
            return String::from_utf8_lossy(&["", "-wal"].map(read).concat()).into_owned();
        }
        let query = sqlx::query_scalar("SELECT schema_to_xml('public', true, false, '')::text");
        query.fetch_one(&mut self.connect().await).await.unwrap()
    }

    pub fn file(&self) -> Option<&str> {
        self.url.strip_prefix("sqlite://")
    }
}
