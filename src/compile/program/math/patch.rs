//! The scalar way out for the lanes that vector arithmetic does not cover.

use std::sync::Arc;

use crate::compile::backend::Isa;
use crate::compile::expr::{Call, Function, Primitive, Real, Routine, Runner, SharedRoutine};

/// `fast` where that is not NaN, and the `scalar` function of the `arguments` on the other lanes.
pub fn patched(scalar: Function, arguments: &[Real], fast: Real) -> Real {
    let patch = SharedRoutine::new(Patch { scalar });
    Real::call(&patch, &[&[fast], arguments].concat())[0]
}

/// [`patched`] with a function that is one primitive.
pub fn patched_primitive(primitive: Primitive, arguments: &[Real], fast: Real) -> Real {
    let scalar = Function::record(arguments.len(), |inputs| vec![Real::apply(primitive, inputs)]);
    patched(scalar, arguments, fast)
}

/// Takes the fast result, and then the arguments of the scalar function.
struct Patch {
    scalar: Function,
}

impl Routine for Patch {
    fn outputs(&self) -> usize {
        1
    }

    fn runner(self: Arc<Self>, isa: Isa) -> Box<dyn Runner> {
        Box::new(PatchRunner { patch: self, isa })
    }
}

struct PatchRunner {
    patch: Arc<Patch>,
    isa: Isa,
}

impl Runner for PatchRunner {
    fn run(&mut self, call: &mut Call) {
        let has_gaps = self.isa.vectorised(
            #[inline(always)]
            || {
                let fast = *call.argument(0);
                *call.output(0) = fast;
                fast.iter().fold(false, |any, value| any | value.is_nan())
            },
        );
        if !has_gaps {
            return;
        }
        for lane in 0..call.live {
            if call.argument(0)[lane].is_nan() {
                let result = self.patch.scalar.evaluate(&call.lane(lane)[1..]);
                call.answer(lane, result);
            }
        }
    }
}
