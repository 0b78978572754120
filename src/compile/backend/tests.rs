//! Random kernels on every back end, against the definition of each operation.

use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_pcg::Pcg64;

use super::code::Comparison::*;
use super::code::Op::*;
use super::*;

const INPUTS: usize = 8;
const ARITHMETIC: [Op; 14] = [
    Copy,
    Add,
    Sub,
    Mul,
    Div,
    Sqrt,
    Min,
    Max,
    MulAdd,
    MulSub,
    NegMulAdd,
    Select(Less),
    Select(AtMost),
    Select(Equal),
];
// Kept apart from arithmetic, because IEEE leaves the bits of a computed NaN open.
const BITWISE: [Op; 7] = [And, Or, Xor, IntAdd, ShiftLeft(17), ShiftRight(12), RotateLeft(45)];

fn number(rng: &mut Pcg64) -> f64 {
    let special = [0.0, -0.0, 1.0, f64::INFINITY, f64::NAN, 5e-324];
    if rng.random_bool(0.03) { *special.choose(rng).unwrap() } else { rng.random_range(-1.0..3.0) }
}

fn random_code(rng: &mut Pcg64, ops: &[Op], length: usize) -> Vec<Instruction> {
    // A long reach keeps many values alive, which forces spills.
    let reach = *[2, 10, 200].choose(rng).unwrap();
    let mut code = Vec::new();
    for index in 0..length {
        let operands = std::array::from_fn(|_| match rng.random_range(0..8) {
            0 => Operand::Constant(number(rng).to_bits()),
            1 => Operand::Broadcast(rng.random_range(0..INPUTS)),
            2 => Operand::Load(Place::Window(rng.random_range(0..INPUTS - 2))),
            4.. if index > 0 => Operand::Value(rng.random_range(index.saturating_sub(reach)..index)),
            _ => Operand::Load(Place::Fixed(rng.random_range(0..INPUTS))),
        });
        code.push(Instruction::Compute(*ops.choose(rng).unwrap(), operands));
    }
    let every = *[1, 7, 50].choose(rng).unwrap();
    code.extend((0..length).rev().step_by(every).map(|v| Instruction::Store(Place::Fixed(INPUTS + v), v)));
    code
}

fn by_definition(code: &[Instruction], frame: &mut [Lanes], cursor: Cursor, lane: usize) {
    let mut values = vec![0.0; code.len()];
    for (index, instruction) in code.iter().enumerate() {
        match *instruction {
            Instruction::Store(Place::Fixed(slot), value) => frame[slot][lane] = values[value],
            Instruction::Store(..) => unreachable!(),
            Instruction::Compute(op, operands) => {
                let [a, b, c, d] = operands.map(|operand| match operand {
                    Operand::Value(value) => values[value],
                    Operand::Constant(bits) => f64::from_bits(bits),
                    Operand::Load(Place::Fixed(slot)) => frame[slot][lane],
                    Operand::Load(Place::Window(slot)) => frame[slot + cursor.window][lane],
                    Operand::Broadcast(index) => cursor.broadcasts[index],
                });
                values[index] = op.apply(a, b, c, d);
            }
        }
    }
}

/// Runs `code` on every instruction set, and compares the frames with the definition's, bit for bit.
fn assert_as_defined(code: &[Instruction], start: &[Lanes], cursor: Cursor) {
    let mut expected = start.to_vec();
    (0..LANES).for_each(|lane| by_definition(code, &mut expected, cursor, lane));
    let check = |isa: Isa, run: &dyn Fn(&mut [Lanes])| {
        let mut frame = start.to_vec();
        run(&mut frame);
        for (got, want) in
            frame.iter().flat_map(|lanes| **lanes).zip(expected.iter().flat_map(|lanes| **lanes))
        {
            let is_same = got.to_bits() == want.to_bits() || got.is_nan() && want.is_nan();
            assert!(is_same, "on {isa:?}, {got} is not {want} after {code:?}");
        }
    };
    let tries_rivals = code.len().is_multiple_of(5);
    for isa in Isa::available() {
        let kernel = Kernel::new(code, isa);
        let is_interpreted = matches!(isa.in_effect(), Isa::Portable | Isa::Interpreter);
        assert_eq!(matches!(kernel, Kernel::Interpreted(_)), is_interpreted);
        check(isa, &|frame| kernel.run(frame, &mut Scratch::default(), cursor));
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        if let Kernel::Native(native) = &kernel
            && tries_rivals
        {
            for rival in native.rivals() {
                check(isa, &|frame| rival.run(frame, &mut Vec::new(), cursor));
            }
        }
    }
    #[cfg(target_arch = "x86_64")]
    for recipe in native::emulator::recipes(code).into_iter().take(if tries_rivals { usize::MAX } else { 1 })
    {
        check(Isa::Avx512, &|frame| native::emulator::run(code, recipe, frame, cursor));
    }
}

#[test]
fn flags_and_shared_comparisons_keep_their_bits() {
    let mut rng = Pcg64::seed_from_u64(2);
    let constants = [0.0, 0.0, -0.0, 1.0, f64::from_bits(u64::MAX)].map(|it| Operand::Constant(it.to_bits()));
    for _ in 0..300 {
        let length = rng.random_range(1..40);
        let mut code = Vec::new();
        for index in 0..length {
            let operands = std::array::from_fn(|place| match rng.random_range(0..6) + 2 * place.min(1) {
                0..3 if index > 0 => Operand::Value(rng.random_range(usize::saturating_sub(index, 4)..index)),
                0..4 => Operand::Load(Place::Fixed(rng.random_range(0..2))),
                _ => *constants.choose(&mut rng).unwrap(),
            });
            code.push(Instruction::Compute(
                Select(*[Less, AtMost, Equal].choose(&mut rng).unwrap()),
                operands,
            ));
        }
        code.extend(
            (0..length).step_by(3).map(|value| Instruction::Store(Place::Fixed(INPUTS + value), value)),
        );
        let start: Vec<Lanes> =
            (0..INPUTS + length).map(|_| Lanes(std::array::from_fn(|_| number(&mut rng).round()))).collect();
        assert_as_defined(&code, &start, Cursor::default());
    }
}

#[test]
fn tuning_leaves_the_frame_alone() {
    let count = Operand::Load(Place::Fixed(0));
    let one = Operand::Constant(1_f64.to_bits());
    let code = [Instruction::Compute(Add, [count, one, one, one]), Instruction::Store(Place::Fixed(0), 0)];
    let kernel = Kernel::new(&code, Isa::best());
    let mut frame = [Lanes::default()];
    let mut scratch = Scratch::default();
    for _ in 0..100_000 {
        kernel.run(&mut frame, &mut scratch, Cursor::default());
    }
    assert_eq!(*frame[0], [1e5; LANES]);
}

#[test]
fn every_back_end_gives_the_bits_of_the_definition() {
    let mut rng = Pcg64::seed_from_u64(1);
    for round in 0..400 {
        let length = rng.random_range(1..300);
        let code = random_code(&mut rng, if round % 4 == 0 { &BITWISE } else { &ARITHMETIC }, length);
        let broadcasts = [(); INPUTS].map(|()| number(&mut rng));
        let cursor = Cursor { window: rng.random_range(0..3), broadcasts: &broadcasts };
        let start: Vec<Lanes> =
            (0..INPUTS + length).map(|_| Lanes(std::array::from_fn(|_| number(&mut rng)))).collect();
        assert_as_defined(&code, &start, cursor);
    }
}

#[test]
fn minima_and_selections_treat_zeros_and_nan_alike_everywhere() {
    let numbers = [0.0, -0.0, 1.0, -1.0, f64::INFINITY, f64::NAN];
    let mut frame = vec![Lanes(std::array::from_fn(|lane| numbers[lane % numbers.len()])); 3];
    let varying = Operand::Load(Place::Fixed(0));
    for number in numbers {
        frame[1] = Lanes::splat(number);
        for fixed in [Operand::Constant(number.to_bits()), Operand::Load(Place::Fixed(1))] {
            for op in ARITHMETIC {
                for operands in [[fixed, varying, fixed, varying], [varying, fixed, fixed, varying]] {
                    let code = [Instruction::Compute(op, operands), Instruction::Store(Place::Fixed(2), 0)];
                    assert_as_defined(&code, &frame, Cursor::default());
                }
            }
        }
    }
}

#[test]
fn far_slots_and_long_loops_are_reached() {
    // Past 16 megabytes of frame and one of code, ARM needs longer forms of addresses and branches.
    const SLOTS: usize = 70_000;
    let mut rng = Pcg64::seed_from_u64(2);
    let mut code = vec![Instruction::Compute(Copy, [Operand::Broadcast(SLOTS - 2); 4])];
    for slot in 0..SLOTS - 1 {
        let far = Operand::Load(Place::Window(rng.random_range(0..SLOTS - 1)));
        code.push(Instruction::Compute(Sub, [far, Operand::Value(slot), far, far]));
    }
    code.push(Instruction::Store(Place::Fixed(SLOTS), SLOTS - 1));
    let frame: Vec<Lanes> = (0..=SLOTS).map(|slot| Lanes::splat(slot as f64)).collect();
    let broadcasts: Vec<f64> = frame.iter().map(|lanes| lanes[0]).collect();
    let cursor = Cursor { window: 1, broadcasts: &broadcasts };
    let result = |isa| {
        let mut frame = frame.clone();
        Kernel::new(&code, isa).run(&mut frame, &mut Scratch::default(), cursor);
        *frame[SLOTS]
    };
    assert_eq!(result(Isa::best()), result(Isa::Portable));
}

#[test]
#[should_panic]
fn a_frame_that_is_too_short_is_refused() {
    let code =
        [Instruction::Compute(Copy, [Operand::Constant(0); 4]), Instruction::Store(Place::Window(1), 0)];
    let mut frame = [Lanes::default(); 2];
    Kernel::new(&code, Isa::best()).run(
        &mut frame,
        &mut Scratch::default(),
        Cursor { window: 1, broadcasts: &[] },
    );
}

#[test]
#[should_panic]
fn broadcasts_that_are_too_few_are_refused() {
    let code =
        [Instruction::Compute(Copy, [Operand::Broadcast(1); 4]), Instruction::Store(Place::Fixed(0), 0)];
    let cursor = Cursor { window: 0, broadcasts: &[1.0] };
    Kernel::new(&code, Isa::best()).run(&mut [Lanes::default()], &mut Scratch::default(), cursor);
}
