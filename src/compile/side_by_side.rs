//! The start of a large model has a few pieces of work at a time that take long enough for a thread each.

use std::panic::resume_unwind;
use std::thread;

/// The entries of a matrix, or the nodes of a graph, from which a piece is worth a thread.
const LARGE: usize = 10_000;
/// More pieces than this are done in turn.
const MOST_THREADS: usize = 8;

/// What `work` gives for each of the `pieces`, in their order. `size` is that of one piece.
pub fn map<P: Sync, T: Send>(pieces: &[P], size: usize, work: impl Fn(&P) -> T + Sync) -> Vec<T> {
    if size < LARGE || pieces.len() > MOST_THREADS {
        return pieces.iter().map(work).collect();
    }
    let work = &work;
    thread::scope(|scope| {
        let start = |piece| thread::Builder::new().spawn_scoped(scope, move || work(piece));
        let threads: Vec<_> = pieces.iter().map(start).collect();
        let mut results = Vec::new();
        for (piece, started) in pieces.iter().zip(threads) {
            results.push(match started {
                Ok(thread) => thread.join().unwrap_or_else(|panic| resume_unwind(panic)),
                Err(_) => work(piece),
            });
        }
        results
    })
}
