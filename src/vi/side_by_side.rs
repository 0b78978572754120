//! A large block is examined at a few points, which take long enough for a thread each.

use std::panic::resume_unwind;
use std::thread;

/// The entries of a Jacobian, or the nodes of a map, from which a point is worth a thread.
const LARGE: usize = 10_000;
/// More points than this are examined only where each is cheap.
const MOST_THREADS: usize = 8;

/// What `examine` gives at each of the `points`, in their order. `size` is that of the work at one point.
pub fn at_each<P: Sync, T: Send>(points: &[P], size: usize, examine: impl Fn(&P) -> T + Sync) -> Vec<T> {
    if size < LARGE || points.len() > MOST_THREADS {
        return points.iter().map(examine).collect();
    }
    let examine = &examine;
    thread::scope(|scope| {
        let start = |point| thread::Builder::new().spawn_scoped(scope, move || examine(point));
        let threads: Vec<_> = points.iter().map(start).collect();
        let mut results = Vec::new();
        for (point, started) in points.iter().zip(threads) {
            results.push(match started {
                Ok(thread) => thread.join().unwrap_or_else(|panic| resume_unwind(panic)),
                Err(_) => examine(point),
            });
        }
        results
    })
}
