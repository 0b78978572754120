//! Shares numbered pieces of work among threads, and hands back their results in order.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, Result};

const MAX_THREADS: usize = 4096;

/// A pool of threads that can be told to stop.
pub struct Workers {
    /// The threads.
    pub pool: ThreadPool,
    interrupt: Arc<AtomicBool>,
}

/// The error of work that was told to stop.
pub fn stopped() -> Error {
    Error::unfinished("interrupted")
}

/// Tells the other threads to stop when one of them, or the collector, unwinds.
struct HaltOnPanic<'a>(&'a AtomicBool);

impl Drop for HaltOnPanic<'_> {
    fn drop(&mut self) {
        self.0.fetch_or(std::thread::panicking(), Ordering::Relaxed);
    }
}

impl Workers {
    /// So many `threads`, or one for each core, which stop when `interrupt` is set.
    pub fn new(threads: Option<usize>, interrupt: Arc<AtomicBool>) -> Result<Self> {
        if threads.is_some_and(|threads| !(1..=MAX_THREADS).contains(&threads)) {
            return Err(Error::input(format!("the number of threads must be from 1 to {MAX_THREADS}"))
                .remedy("leave it out to use every core"));
        }
        let pool = ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build();
        let pool = pool.map_err(|cause| {
            Error::unfinished(format!("cannot start the threads: {cause}")).remedy("ask for fewer")
        })?;
        Ok(Self { pool, interrupt })
    }

    /// The flag that tells the work to stop.
    pub fn interrupt(&self) -> &AtomicBool {
        &self.interrupt
    }

    /// Runs `work` for each number below `count`, with one `state` for each thread. `sink` gets the
    /// results in order, on the calling thread. `work` gives up with `None` once its flag is set.
    pub fn in_order<S, T: Send>(
        &self,
        count: u64,
        state: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, u64, &AtomicBool) -> Option<T> + Sync,
        mut sink: impl FnMut(T) -> Result<()>,
    ) -> Result<()> {
        let threads = (self.pool.current_num_threads() as u64).min(count);
        let (next, delivered, halt) = (AtomicU64::new(0), AtomicU64::new(0), AtomicBool::new(false));
        let (sender, receiver) = sync_channel(threads as usize);
        self.pool.in_place_scope(|scope| {
            let (next, delivered, halt, state, work) = (&next, &delivered, &halt, &state, &work);
            for sender in vec![sender; threads as usize] {
                scope.spawn(move |_| {
                    let (_guard, mut state) = (HaltOnPanic(halt), state());
                    for index in std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
                        .take_while(|&i| i < count)
                    {
                        // Results wait for their turn in memory, so no thread may run far ahead.
                        while index > delivered.load(Ordering::Relaxed) + 4 * threads
                            && !halt.load(Ordering::Relaxed)
                        {
                            std::thread::sleep(Duration::from_micros(100));
                        }
                        if work(&mut state, index, halt)
                            .is_none_or(|result| sender.send((index, result)).is_err())
                        {
                            return;
                        }
                    }
                });
            }
            let (_guard, receiver, mut waiting) = (HaltOnPanic(halt), receiver, BTreeMap::new());
            let mut collect = || {
                while delivered.load(Ordering::Relaxed) < count {
                    match receiver.recv_timeout(Duration::from_millis(20)) {
                        _ if self.interrupt.load(Ordering::Relaxed) => return Err(stopped()),
                        Ok((index, result)) => drop(waiting.insert(index, result)),
                        Err(RecvTimeoutError::Timeout) => {}
                        Err(RecvTimeoutError::Disconnected) => return Err(stopped()),
                    }
                    while let Some(result) = waiting.remove(&delivered.load(Ordering::Relaxed)) {
                        sink(result)?;
                        delivered.fetch_add(1, Ordering::Relaxed);
                    }
                }
                Ok(())
            };
            let outcome = collect();
            halt.store(true, Ordering::Relaxed);
            outcome
        })
    }
}
