//! Whole sample paths, for tests that check every step.

use sdvi::Study;

/// One node of a path.
#[derive(Clone, Debug)]
pub struct Node {
    pub t: f64,
    pub w: Vec<f64>,
    pub x: Vec<f64>,
    pub u: Vec<f64>,
}

/// The nodes of each path under the study's first scheme. No path may fail.
#[track_caller]
pub fn paths(study: Study, count: u64, steps: u64) -> Vec<Vec<Node>> {
    let mut paths = vec![Vec::new(); count as usize];
    let visit = |at: &sdvi::Sample| {
        paths[at.path as usize].push(Node { t: at.t, w: at.w.to_vec(), x: at.x.to_vec(), u: at.u.to_vec() });
    };
    study.paths(count).simulate(steps, visit).unwrap_or_else(|error| panic!("{error}"));
    for path in &paths {
        let finite =
            path.iter().take_while(|node| node.x.iter().chain(&node.u).all(|value| value.is_finite()));
        let length = finite.count();
        assert_eq!(length as u64, steps + 1, "a path failed after {:?}", path.get(length.wrapping_sub(1)));
    }
    paths
}

/// Each step of each path, as the nodes before and after it.
pub fn steps_of(paths: &[Vec<Node>]) -> impl Iterator<Item = (&Node, &Node)> {
    paths.iter().flat_map(|path| path.iter().zip(&path[1..]))
}

/// The largest distance between the first `states` states of two sets of paths.
pub fn distance(first: &[Vec<Node>], second: &[Vec<Node>], states: usize) -> f64 {
    let nodes = first.iter().flatten().zip(second.iter().flatten());
    nodes.flat_map(|(a, b)| (0..states).map(|i| (a.x[i] - b.x[i]).abs())).fold(0.0, f64::max)
}

/// The point between `from` and `to` at which `function` changes its sign.
pub fn bisect(function: impl Fn(f64) -> f64, mut from: f64, mut to: f64) -> f64 {
    let sign = function(from).signum();
    for _ in 0..200 {
        let middle = 0.5 * (from + to);
        if function(middle) * sign > 0.0 { from = middle } else { to = middle }
    }
    from
}
