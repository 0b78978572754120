//! Writes out the instructions of one kernel.

use rustc_hash::FxHashMap;

use super::sequence::sequence;
use crate::compile::backend::{Instruction, Op, Operand, Place};
use crate::compile::expr::{Node, Term};

const ONE: Operand = Operand::Constant(1_f64.to_bits());
const MINUS_ONE: Operand = Operand::Constant((-1_f64).to_bits());
const SIGN_BIT: Operand = Operand::Constant(1 << 63);

/// A value that a kernel must leave in the frame.
#[derive(Clone, Copy)]
pub struct Store {
    /// Where it goes.
    pub place: Place,
    /// What goes there.
    pub term: Term,
}

/// The kernel that carries out the `stores`. `homes` says where each node that is already known is found.
///
/// Each value is stored as soon as nothing needs the old content of its place.
pub fn emit(nodes: &[Node], homes: &mut [Option<Operand>], stores: &[Store]) -> Vec<Instruction> {
    let mut emitter = Emitter { nodes, homes, computations: Vec::new() };
    let stores: Vec<(Place, usize)> =
        stores.iter().map(|store| (store.place, emitter.value(store.term))).collect();
    let order = sequence(&emitter.computations, stores.iter().map(|&(_, value)| value));
    with_stores(&emitter.computations, &order, &stores)
}

struct Emitter<'a> {
    nodes: &'a [Node],
    homes: &'a mut [Option<Operand>],
    computations: Vec<Instruction>,
}

impl Emitter<'_> {
    /// The index of a computation whose result is `term`.
    fn value(&mut self, term: Term) -> usize {
        if let Some(root) = term.node() {
            self.compute(root);
        }
        match self.operand(term) {
            Operand::Value(value) => value,
            elsewhere => self.push(Op::Copy, [elsewhere; 4]),
        }
    }

    fn compute(&mut self, root: usize) {
        let mut pending = vec![root];
        while let Some(&index) = pending.last() {
            if self.homes[index].is_some() {
                pending.pop();
                continue;
            }
            let node = &self.nodes[index];
            if let Some(parent) = node.parents().filter(|&parent| self.homes[parent].is_none()).min() {
                pending.push(parent);
                continue;
            }
            let Node::Apply(primitive, terms) = node else { unreachable!("inputs and outputs have homes") };
            let op = primitive.op().expect("a lowered function has only machine operations");
            let operands = terms.map(|term| self.operand(term));
            let value = self.push_cheapest(op, operands);
            self.homes[index] = Some(Operand::Value(value));
        }
    }

    /// A factor of ±1 becomes a sign, which gives the same bits sooner.
    fn push_cheapest(&mut self, op: Op, operands: [Operand; 4]) -> usize {
        let mut binary = |op: Op, a: Operand, b: Operand| self.push(op, [a, b, b, b]);
        match (op, operands) {
            (Op::Mul, [MINUS_ONE, x, ..]) => binary(Op::Xor, SIGN_BIT, x),
            (Op::MulAdd, [ONE, x, y, _]) | (Op::NegMulAdd, [MINUS_ONE, x, y, _]) => binary(Op::Add, x, y),
            (Op::MulAdd, [MINUS_ONE, x, y, _]) | (Op::NegMulAdd, [ONE, x, y, _]) => binary(Op::Sub, y, x),
            (Op::MulSub, [ONE, x, y, _]) => binary(Op::Sub, x, y),
            (Op::MulSub, [MINUS_ONE, x, Operand::Constant(bits), _]) => {
                binary(Op::Sub, Operand::Constant((-f64::from_bits(bits)).to_bits()), x)
            }
            _ => self.push(op, operands),
        }
    }

    fn operand(&self, term: Term) -> Operand {
        match term {
            Term::Constant(bits) => Operand::Constant(bits),
            Term::Node(index) => self.homes[index].expect("arguments are computed first"),
        }
    }

    fn push(&mut self, op: Op, operands: [Operand; 4]) -> usize {
        self.computations.push(Instruction::Compute(op, operands));
        self.computations.len() - 1
    }
}

/// The `computations` in this `order`, with each store right after its value and the last load from its place.
fn with_stores(computations: &[Instruction], order: &[usize], stores: &[(Place, usize)]) -> Vec<Instruction> {
    let mut turns = vec![0; computations.len()];
    let mut last_load: FxHashMap<Place, usize> = FxHashMap::default();
    for (turn, &index) in order.iter().enumerate() {
        turns[index] = turn;
        last_load.extend(computations[index].loads().map(|place| (place, turn)));
    }
    let turn_of =
        |&(place, value): &(Place, usize)| turns[value].max(last_load.get(&place).copied().unwrap_or(0));
    let mut stores = stores.to_vec();
    stores.sort_by_cached_key(turn_of);
    let mut stores = stores.into_iter().peekable();

    let mut code = Vec::with_capacity(order.len() + stores.len());
    let mut positions = vec![0; computations.len()];
    for (turn, &index) in order.iter().enumerate() {
        positions[index] = code.len();
        code.push(computations[index].renumbered(&positions));
        while let Some((place, value)) = stores.next_if(|store| turn_of(store) == turn) {
            code.push(Instruction::Store(place, positions[value]));
        }
    }
    code
}
