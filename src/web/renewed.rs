//! A value that is made from files, and made again when they change.
//!
//! The files' contents are compared, so it does not matter how they are replaced. A
//! change that cannot be used, such as a certificate that has come before its key,
//! leaves the old value in place.

use std::path::PathBuf;
use std::time::Duration;

use tokio::sync::watch;

use crate::config::saved;

const LOOK_EVERY: Duration = Duration::from_secs(1);

#[derive(Debug)]
pub struct Renewed<T>(watch::Receiver<T>);

impl<T: Clone + Send + Sync + 'static> Renewed<T> {
    pub fn never(value: T) -> Self {
        Self(watch::channel(value).1)
    }

    /// No error of `make` may quote the files. `what` names the setting, in errors and the log.
    pub fn from_files<const N: usize>(
        what: String,
        paths: [PathBuf; N],
        make: impl Fn(&[String]) -> Result<T, String> + Send + 'static,
    ) -> Result<Self, String> {
        let read = move || paths.iter().map(|path| saved::read_text(path)).collect();
        let make = move |texts: &Result<Vec<String>, String>| make(texts.as_ref()?);
        let mut known = read();
        let (sender, receiver) =
            watch::channel(make(&known).map_err(|why| format!("{what}: {why}"))?);
        // A thread, as a file on a network may take any time to read.
        let watch = move || {
            while !sender.is_closed() {
                std::thread::sleep(LOOK_EVERY);
                if std::mem::replace(&mut known, read()) == known {
                    continue;
                }
                match make(&known).map(|value| sender.send_replace(value)) {
                    Ok(_) => tracing::info!(setting = what, "took in a changed file"),
                    Err(why) => tracing::warn!(
                        setting = what,
                        why,
                        "cannot use a changed file; keeping the old"
                    ),
                }
            }
        };
        let thread = std::thread::Builder::new().name("files".into()).spawn(watch);
        thread.map(|_| Self(receiver)).map_err(|error| format!("cannot start a thread: {error}"))
    }

    pub fn get(&self) -> T {
        self.0.borrow().clone()
    }
}
