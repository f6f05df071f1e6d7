//! Keeps long scans from stalling the other requests on their thread.

use std::num::NonZeroUsize;
use std::sync::Arc;

use tokio::sync::Semaphore;

/// A body this size is scanned in about a millisecond.
const LARGE: usize = 128 * 1024;

#[derive(Clone)]
pub struct Offload {
    /// A scan takes several times its body in memory, so only a few run at once.
    turns: Arc<Semaphore>,
}

impl Offload {
    pub fn new() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        Self { turns: Arc::new(Semaphore::new(cores)) }
    }

    pub async fn run<T>(&self, bytes: usize, work: impl FnOnce() -> T) -> T {
        let _turn = if bytes > LARGE { self.turns.acquire().await.ok() } else { None };
        aside_if_large(bytes, work)
    }
}

/// Hands this thread's other tasks to another for as long as large `work` takes.
pub fn aside_if_large<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    if bytes > LARGE { tokio::task::block_in_place(work) } else { work() }
}
