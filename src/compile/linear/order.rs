//! The order of elimination that keeps a sparse matrix sparse (minimum degree).

use std::collections::BTreeSet;

/// An order of the unknowns, with the entries that it fills in.
pub struct Order {
    /// The unknowns, from the first to be eliminated to the last.
    pub unknowns: Vec<usize>,
    /// The position of each unknown in that list.
    pub positions: Vec<usize>,
    /// For each position, the later ones that its row and its column reach, rising.
    pub later: Vec<Vec<usize>>,
}

/// An unknown's claim to go next. The least one goes.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Claim {
    must_wait: bool,
    degree: usize,
    unknown: usize,
}

impl Order {
    /// The order for a matrix with these rows. An unknown waits for its neighbours of a lower `stage`,
    /// whose elimination gives it a pivot.
    pub fn new<T>(rows: &[Vec<(usize, T)>], stages: &[u8]) -> Self {
        let original = neighbours(rows);
        let mut graph: Vec<BTreeSet<usize>> =
            original.iter().map(|own| own.iter().copied().collect()).collect();
        let givers = givers(rows, stages);
        let mut awaited: Vec<usize> = givers.iter().map(Vec::len).collect();
        let claim = |unknown: usize, graph: &[BTreeSet<usize>], awaited: &[usize]| Claim {
            must_wait: awaited[unknown] > 0,
            degree: graph[unknown].len(),
            unknown,
        };
        let mut queue: BTreeSet<Claim> = (0..rows.len()).map(|own| claim(own, &graph, &awaited)).collect();

        let mut unknowns = Vec::new();
        let mut reached = Vec::new();
        while queue.first().is_some_and(|next| next.degree + 1 < queue.len()) {
            let Some(Claim { unknown, .. }) = queue.pop_first() else { break };
            let around: Vec<usize> = std::mem::take(&mut graph[unknown]).into_iter().collect();
            for &other in &around {
                queue.remove(&claim(other, &graph, &awaited));
                graph[other].extend(around.iter().filter(|&&third| third != other));
                graph[other].remove(&unknown);
                if givers[other].binary_search(&unknown).is_ok() {
                    awaited[other] -= 1;
                }
                queue.insert(claim(other, &graph, &awaited));
            }
            unknowns.push(unknown);
            reached.push(around);
        }
        // What is left is dense, so its order does not matter to the fill.
        let mut rest: Vec<usize> = queue.into_iter().map(|claim| claim.unknown).collect();
        rest.sort_by_key(|&unknown| (stages[unknown], unknown));
        reached.extend((1..=rest.len()).map(|next| rest[next..].to_vec()));
        unknowns.extend(rest);

        let mut positions = vec![0; rows.len()];
        unknowns.iter().enumerate().for_each(|(position, &unknown)| positions[unknown] = position);
        for around in &mut reached {
            around.iter_mut().for_each(|unknown| *unknown = positions[*unknown]);
            around.sort_unstable();
        }
        Self { unknowns, positions, later: reached }
    }

    /// The multiply-adds of one elimination.
    pub fn cost(&self) -> usize {
        self.later.iter().map(|later| later.len() * (later.len() + 1)).sum()
    }
}

/// For each unknown, those of a lower stage that are in its row and have it in theirs, rising.
fn givers<T>(rows: &[Vec<(usize, T)>], stages: &[u8]) -> Vec<Vec<usize>> {
    let columns = |row: &Vec<(usize, T)>| row.iter().map(|&(column, _)| column).collect();
    let columns: Vec<BTreeSet<usize>> = rows.iter().map(columns).collect();
    let gives = |other: usize, own: usize| stages[other] < stages[own] && columns[other].contains(&own);
    (0..rows.len())
        .map(|own| columns[own].iter().copied().filter(|&other| gives(other, own)).collect())
        .collect()
}

/// For each unknown, the others that share an entry with it, rising.
fn neighbours<T>(rows: &[Vec<(usize, T)>]) -> Vec<Vec<usize>> {
    let mut neighbours = vec![Vec::new(); rows.len()];
    for (index, row) in rows.iter().enumerate() {
        for &(column, _) in row.iter().filter(|(column, _)| *column != index) {
            neighbours[index].push(column);
            neighbours[column].push(index);
        }
    }
    for own in &mut neighbours {
        own.sort_unstable();
        own.dedup();
    }
    neighbours
}
