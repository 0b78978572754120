//! Shares numbered pieces of work among threads, and hands back their results in order.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::thread;
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, Result};

const MAX_THREADS: usize = 4096;
/// Results wait for their turn in memory, so the work may run only so many pieces a thread ahead.
const LEAD_PER_THREAD: u64 = 4;

/// Threads that can be told to stop.
pub struct Workers {
    /// The pool for side work, such as plots. Its size is also the number of threads that run paths.
    pub pool: ThreadPool,
    interrupt: Arc<AtomicBool>,
}

/// What the threads of one call share.
struct Queue {
    count: u64,
    /// How far a piece's number may be ahead of the results delivered.
    lead: u64,
    next: AtomicU64,
    delivered: AtomicU64,
    halt: AtomicBool,
}

/// The result of the piece with this number.
struct Piece<T> {
    number: u64,
    result: T,
}

/// Tells the other threads to stop when one of them, or the collector, unwinds.
struct HaltOnPanic<'a>(&'a AtomicBool);

/// The error of work that was told to stop.
pub fn stopped() -> Error {
    Error::unfinished("interrupted")
}

fn cannot_start(cause: impl Display) -> Error {
    Error::unfinished(format!("cannot start the threads: {cause}")).remedy("ask for fewer")
}

impl Workers {
    /// So many `threads`, or one for each core, which stop when `interrupt` is set.
    pub fn new(threads: Option<usize>, interrupt: Arc<AtomicBool>) -> Result<Self> {
        if threads.is_some_and(|threads| !(1..=MAX_THREADS).contains(&threads)) {
            return Err(Error::input(format!("the number of threads must be from 1 to {MAX_THREADS}"))
                .remedy("leave it out to use every core"));
        }
        let pool = ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build();
        Ok(Self { pool: pool.map_err(cannot_start)?, interrupt })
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
        sink: impl FnMut(T) -> Result<()>,
    ) -> Result<()> {
        let threads = (self.pool.current_num_threads() as u64).min(count);
        let queue = Queue {
            count,
            lead: LEAD_PER_THREAD * threads,
            next: AtomicU64::new(0),
            delivered: AtomicU64::new(0),
            halt: AtomicBool::new(false),
        };
        let serve = |sender| {
            let _guard = HaltOnPanic(&queue.halt);
            queue.serve(&mut state(), &work, sender);
        };
        // These are plain threads. A caller that waited for the pool from inside another pool would take on
        // that pool's work meanwhile, and studies run in parallel would nest on one stack.
        thread::scope(|scope| {
            let _guard = HaltOnPanic(&queue.halt);
            let (sender, receiver) = sync_channel(threads as usize);
            let started = vec![sender; threads as usize].into_iter().try_for_each(|sender| {
                thread::Builder::new().spawn_scoped(scope, || serve(sender)).map(drop).map_err(cannot_start)
            });
            let outcome = started.and_then(|()| queue.collect(receiver, &self.interrupt, sink));
            queue.halt.store(true, Relaxed);
            outcome
        })
    }
}

impl Queue {
    /// Does piece after piece, until none is left or wanted.
    fn serve<S, T>(
        &self,
        state: &mut S,
        work: impl Fn(&mut S, u64, &AtomicBool) -> Option<T>,
        sender: SyncSender<Piece<T>>,
    ) {
        loop {
            let number = self.next.fetch_add(1, Relaxed);
            if number >= self.count {
                return;
            }
            while number > self.delivered.load(Relaxed) + self.lead && !self.halt.load(Relaxed) {
                thread::sleep(Duration::from_micros(100));
            }
            let Some(result) = work(state, number, &self.halt) else { return };
            if sender.send(Piece { number, result }).is_err() {
                return;
            }
        }
    }

    /// Hands the results to `sink` in order, and looks at the `interrupt` while it waits.
    fn collect<T>(
        &self,
        receiver: Receiver<Piece<T>>,
        interrupt: &AtomicBool,
        mut sink: impl FnMut(T) -> Result<()>,
    ) -> Result<()> {
        let mut waiting = BTreeMap::new();
        while self.delivered.load(Relaxed) < self.count {
            let received = receiver.recv_timeout(Duration::from_millis(20));
            if interrupt.load(Relaxed) || matches!(received, Err(RecvTimeoutError::Disconnected)) {
                return Err(stopped());
            }
            if let Ok(piece) = received {
                waiting.insert(piece.number, piece.result);
            }
            while let Some(result) = waiting.remove(&self.delivered.load(Relaxed)) {
                sink(result)?;
                self.delivered.fetch_add(1, Relaxed);
            }
        }
        Ok(())
    }
}

impl Drop for HaltOnPanic<'_> {
    fn drop(&mut self) {
        self.0.fetch_or(thread::panicking(), Relaxed);
    }
}
