//! Whether floating point fixes u.
//!
//! A solver accepts a point whose residual is round-off. Where the map is nearly flat, or its large terms
//! cancel, such points lie far apart, and no solver can choose among them.

use super::part::{Part, Probe, Sample};
use super::problem::{Character, Problem};
use super::solver::fallback::{Instance, NormalMap, general, number};
use crate::compile::side_by_side;

/// From this share of a component's size on, its round-off is reported.
const NOTABLE: f64 = 1e-6;

/// A component that round-off moves visibly.
#[derive(Clone, Copy, Debug)]
pub struct IllDetermined {
    /// Its index in u.
    pub component: usize,
    /// Its round-off, as a share of its size.
    pub error: f64,
}

/// A sampled solution.
struct Solved<'a> {
    probe: Probe<'a>,
    z: Vec<f64>,
    /// How far round-off in the map moves each component.
    blur: Vec<f64>,
}

/// The worst component of one of so many `parts`, if it is notable.
pub fn examine(
    part: &Part,
    character: &Character,
    samples: &[Sample],
    parts: usize,
) -> Option<IllDetermined> {
    if let Some(survey) = &part.exact {
        let error = f64::EPSILON * survey.constants.condition;
        let is_notable = character.is_strong() && error > NOTABLE;
        return is_notable.then(|| IllDetermined { component: part.members[0].components[0], error });
    }
    let problem = part.problem(character);
    let nodes = part.map.function.nodes().len();
    let probes = part.probes(samples, parts, 300_000 + 3000 * nodes);
    let attempts = side_by_side::map(&probes, nodes, |probe| solve(&problem, probe.clone()));
    let solutions: Vec<Solved> = attempts.into_iter().flatten().collect();

    let mut worst: Option<IllDetermined> = None;
    for index in 0..problem.size() {
        let size = solutions.iter().fold(0.0, |size, solved| solved.z[index].abs().max(size));
        for solved in solutions.iter().filter(|solved| solved.blur[index] > NOTABLE * size) {
            let error = (solved.blur[index] / size).min(1.0);
            // A component that is zero is all round-off, and is none the worse for it.
            let is_notable = error < 0.1 || is_flat(&problem, solved, index);
            if is_notable && worst.is_none_or(|worst| error > worst.error) {
                worst = Some(IllDetermined { component: solved.probe.member.components[index], error });
            }
        }
    }
    worst
}

fn solve<'a>(problem: &Problem, probe: Probe<'a>) -> Option<Solved<'a>> {
    let start = [&probe.u, &problem.start[problem.size()..]].concat();
    let instance = Instance::new(problem, probe.parameters);
    // Most samples are solutions already, and a long search for the others would delay the start.
    let z = match problem.unknowns() {
        1 => general::solve(problem, probe.parameters, &start).ok()?,
        _ => NormalMap::new(instance, &start).newton(4).ok()?,
    };
    let sizes = instance.evaluate(&z).sizes;
    // Three patterns of signs stand in for the worst one.
    let round_off = |pattern: usize| {
        let sign = |index: usize| libm::cos((pattern * index * (index + 1)) as f64).signum();
        sizes.iter().enumerate().map(|(index, &size)| f64::EPSILON * sign(index) * number(size)).collect()
    };
    let responses = NormalMap::new(instance, &z).responses(&[0, 1, 2].map(round_off));
    let largest = |index: usize| responses.iter().fold(0.0, |largest, moved| moved[index].abs().max(largest));
    Some(Solved { blur: (0..problem.size()).map(largest).collect(), probe, z })
}

/// Whether the slope of a component's row changes within the reach of round-off.
fn is_flat(problem: &Problem, solved: &Solved, index: usize) -> bool {
    let instance = Instance::new(problem, solved.probe.parameters);
    let [below, above] = [-1.0, 1.0].map(|side| {
        let mut z = solved.z.clone();
        z[index] = problem.intervals[index].nearest(z[index] + side * solved.blur[index]);
        number(instance.evaluate(&z).at.slope(index))
    });
    !problem.map.has_kinks() && (above - below).abs() > 0.1 * above.abs().min(below.abs())
}
