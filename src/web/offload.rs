//! Keeps long scans from stalling the other requests on their thread.

use std::num::NonZeroUsize;
use std::sync::Arc;

use tokio::sync::Semaphore;

/// A body this size is scanned in about a millisecond.
const LARGE: usize = 128 * 1024;

/// A scan of this much outlasts a time slice, so it would hold up whatever shares its core.
const HUGE: usize = 1 << 20;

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

    pub async fn run<T: Send>(&self, bytes: usize, work: impl FnOnce() -> T + Send) -> T {
        let _turn = if bytes > LARGE { self.turns.acquire().await.ok() } else { None };
        aside_if_large(bytes, || if bytes > HUGE { meekly(work) } else { work() })
    }
}

/// Hands this thread's other tasks to another for as long as large `work` takes.
pub fn aside_if_large<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    if bytes > LARGE { tokio::task::block_in_place(work) } else { work() }
}

/// At a lower priority. A thread may not raise its own again, so this takes a new one.
#[cfg(target_os = "linux")]
fn meekly<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    /// On a core that is otherwise full, a scan still gets a tenth of the time.
    const NICENESS: i32 = 10;

    let mut work = Some(work);
    let done = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().name("scan".into()).spawn_scoped(scope, || {
            rustix::process::nice(NICENESS).ok();
            // It was given the core at full priority, and would keep it until the next tick.
            std::thread::yield_now();
            work.take().map(|work| work())
        });
        thread.ok()?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    });
    done.or_else(|| work.map(|work| work())).expect("it ran on one thread or the other")
}

/// Elsewhere a priority is the whole process's.
#[cfg(not(target_os = "linux"))]
fn meekly<T>(work: impl FnOnce() -> T) -> T {
    work()
}
