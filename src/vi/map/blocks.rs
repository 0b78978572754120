//! The split of F into blocks that nothing links, in time that grows with its graph.

use std::collections::HashMap;

use super::replay::{Replay, readers};
use crate::compile::{Function, Node, Op, Primitive, Real, Term};

/// A partition of the components that grows coarser as they are linked (union-find).
pub struct Groups {
    parents: Vec<usize>,
}

impl Groups {
    /// The finest partition of `size` components that keeps each of the `links` together.
    pub fn new(size: usize, links: &[Vec<usize>]) -> Self {
        let mut groups = Self { parents: (0..size).collect() };
        for pair in links.iter().flat_map(|link| link.windows(2)) {
            groups.join(pair[0], pair[1]);
        }
        groups
    }

    /// The least member of a component's group.
    pub fn first(&mut self, mut component: usize) -> usize {
        while self.parents[component] != component {
            self.parents[component] = self.parents[self.parents[component]];
            component = self.parents[component];
        }
        component
    }

    /// Merges the groups of two components.
    pub fn join(&mut self, one: usize, other: usize) {
        let one = self.first(one);
        let other = self.first(other);
        self.parents[one.max(other)] = one.min(other);
    }

    /// The number of each component's group. Groups are counted in the order of their first members.
    pub fn numbers(&mut self) -> Vec<usize> {
        let mut numbers: Vec<usize> = Vec::new();
        let mut count = 0;
        for component in 0..self.parents.len() {
            let first = self.first(component);
            numbers.push(if first == component { count } else { numbers[first] });
            count += usize::from(first == component);
        }
        numbers
    }
}

/// F, as parameters that depend on the context alone, and blocks that depend on those and their own u.
pub struct Split {
    /// From the context to the parameters of one block after another.
    pub parameters: Function,
    /// The blocks.
    pub pieces: Vec<Piece>,
}

/// One block of a [`Split`].
pub struct Piece {
    /// Its components, rising.
    pub components: Vec<usize>,
    /// The number of its parameters.
    pub parameters: usize,
    /// From its u and its parameters to its F.
    pub function: Function,
}

/// The components of a block, and the nodes that depend on them.
#[derive(Clone, Default)]
struct Members {
    components: Vec<usize>,
    nodes: Vec<usize>,
}

impl Split {
    /// Splits `map`, which takes `context` numbers and then u. The `links` are those of K.
    pub fn of(map: &Function, context: usize, links: &[Vec<usize>]) -> Self {
        let map = gathered(map, context);
        let mut groups = Groups::new(map.outputs().len(), links);
        let owners = owners(&map, context, &mut groups);
        let numbers = groups.numbers();
        let mut blocks = vec![Members::default(); numbers.iter().max().map_or(0, |last| last + 1)];
        for (component, &block) in numbers.iter().enumerate() {
            blocks[block].components.push(component);
        }
        for (node, owner) in owners.iter().enumerate() {
            if let Some(component) = *owner {
                blocks[numbers[component]].nodes.push(node);
            }
        }

        let mut all_parameters = Vec::new();
        let mut pieces = Vec::new();
        for members in blocks {
            let arguments = members.nodes.iter().flat_map(|&node| map.nodes()[node].parents());
            let outputs = members.components.iter().filter_map(|&component| map.outputs()[component].node());
            let mut parameters: Vec<usize> = arguments.chain(outputs).collect();
            parameters.retain(|&node| owners[node].is_none());
            parameters.sort_unstable();
            parameters.dedup();
            let function = extract(&map, context, &members, &parameters);
            pieces.push(Piece { components: members.components, parameters: parameters.len(), function });
            all_parameters.extend(parameters.into_iter().map(Term::Node));
        }
        let parameters = Function::record(context + numbers.len(), |inputs| {
            Replay::of(&map, inputs).values(&all_parameters)
        });
        Self { parameters, pieces }
    }
}

/// For each node, one of the components that it depends on. Components that meet are joined in `groups`.
fn owners(map: &Function, context: usize, groups: &mut Groups) -> Vec<Option<usize>> {
    let mut owners: Vec<Option<usize>> = Vec::with_capacity(map.nodes().len());
    for node in map.nodes() {
        let mut owner = if let Node::Input(index) = node { index.checked_sub(context) } else { None };
        for component in node.parents().filter_map(|parent| owners[parent]) {
            groups.join(*owner.get_or_insert(component), component);
        }
        owners.push(owner);
    }
    for (component, output) in map.outputs().iter().enumerate() {
        if let Some(owner) = output.node().and_then(|node| owners[node]) {
            groups.join(component, owner);
        }
    }
    owners
}

/// A sum, as its terms with u and those without.
#[derive(Clone, Copy)]
struct Terms {
    with_u: Real,
    without_u: Real,
}

/// The same map, with the terms of each row that lack u added up first, so that they are one parameter.
fn gathered(map: &Function, context: usize) -> Function {
    let size = map.outputs().len();
    let owners = owners(map, context, &mut Groups::new(size, &[]));
    let readers = readers(map);
    Function::record(context + size, |inputs| {
        let replay = Replay::of(map, inputs);
        let mut sums: HashMap<usize, Terms> = HashMap::new();
        let terms_of = |term: Term, sums: &HashMap<usize, Terms>| match term.node() {
            Some(node) if sums.contains_key(&node) => sums[&node],
            Some(node) if owners[node].is_some() => {
                Terms { with_u: replay.value(term), without_u: Real::ZERO }
            }
            _ => Terms { with_u: Real::ZERO, without_u: replay.value(term) },
        };
        for (index, node) in map.nodes().iter().enumerate() {
            if let Node::Apply(Primitive::Lane(op @ (Op::Add | Op::Sub)), arguments) = node
                && owners[index].is_some()
                && readers[index] == 1
            {
                let left = terms_of(arguments[0], &sums);
                let right = terms_of(arguments[1], &sums);
                let with_u = Real::lane(*op, &[left.with_u, right.with_u]);
                let without_u = Real::lane(*op, &[left.without_u, right.without_u]);
                sums.insert(index, Terms { with_u, without_u });
            }
        }
        let rows = map.outputs().iter().map(|&output| terms_of(output, &sums));
        rows.map(|row| row.with_u + row.without_u).collect()
    })
}

/// A block's rows of `map`, as a function of its own components and the nodes that are its `parameters`.
fn extract(map: &Function, context: usize, members: &Members, parameters: &[usize]) -> Function {
    let size = members.components.len();
    Function::record(size + parameters.len(), |inputs| {
        let mut known: HashMap<usize, Real> =
            parameters.iter().copied().zip(inputs[size..].iter().copied()).collect();
        let read = |term: Term, known: &HashMap<usize, Real>| match term {
            Term::Constant(bits) => Real::from_bits(bits),
            Term::Node(node) => known[&node],
        };
        let mut calls: HashMap<Term, Vec<Real>> = HashMap::new();
        for &index in &members.nodes {
            let node = &map.nodes()[index];
            let arguments: Vec<Real> = node.arguments().iter().map(|&term| read(term, &known)).collect();
            let value = match node {
                Node::Input(input) => inputs[members.components.partition_point(|&c| c < input - context)],
                Node::Apply(primitive, _) => Real::apply(*primitive, &arguments),
                Node::Call(routine, _) => {
                    calls.insert(Term::Node(index), Real::call(routine, &arguments));
                    Real::ZERO
                }
                Node::Output(call, number) => calls[call][*number],
            };
            known.insert(index, value);
        }
        members.components.iter().map(|&component| read(map.outputs()[component], &known)).collect()
    })
}
