//! An order of the definitions in which each comes after those that it uses.

use crate::study::file::tables::Tables;
use crate::study::file::text::Mistake;

/// The most names that a message lists of a cycle.
const LISTED: usize = 12;

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    NotYet,
    Begun,
    Done,
}

/// Sorts the definitions, given those that each `uses`. The search keeps its own stack, so a long chain is safe.
pub fn sort(tables: &Tables, uses: &[Vec<usize>]) -> Result<Vec<usize>, Box<Mistake>> {
    let mut unvisited_uses = uses.to_vec();
    let mut visits = vec![Visit::NotYet; uses.len()];
    let mut order = Vec::new();
    for root in 0..uses.len() {
        if visits[root] == Visit::Done {
            continue;
        }
        let mut trail = vec![root];
        while let Some(&current) = trail.last() {
            visits[current] = Visit::Begun;
            let Some(next) = unvisited_uses[current].pop() else {
                visits[current] = Visit::Done;
                order.push(current);
                trail.pop();
                continue;
            };
            match visits[next] {
                Visit::NotYet => trail.push(next),
                Visit::Begun => return Err(cycle(tables, &trail, next)),
                Visit::Done => {}
            }
        }
    }
    Ok(order)
}

/// The mistake of a `trail` that comes back to `start`.
fn cycle(tables: &Tables, trail: &[usize], start: usize) -> Box<Mistake> {
    let members = trail.iter().skip_while(|&&index| index != start).take(LISTED).chain([&start]);
    let names: Vec<&str> = members.map(|&index| tables.definition(index).name.text.as_str()).collect();
    let cause = format!("a cycle of definitions: {}", names.join(" -> "));
    Mistake::at(&tables.definition(start).name.place, cause, "write one of them without the others")
}
