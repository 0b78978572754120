//! The scalar way out for arguments that the vector maths does not cover.

use std::sync::Arc;

use crate::compile::backend::Isa;
use crate::compile::expr::{Call, Primitive, Real, Routine, Runner, SharedRoutine};

/// `fast` where that is not NaN, and the scalar `primitive` of the `arguments` on the other lanes.
pub fn patched(primitive: Primitive, arguments: &[Real], fast: Real) -> Real {
    Real::call(&SharedRoutine::new(Patch(primitive)), &[&[fast], arguments].concat())[0]
}

#[derive(Clone, Copy)]
struct Patch(Primitive);

impl Routine for Patch {
    fn outputs(&self) -> usize {
        1
    }

    fn runner(self: Arc<Self>, isa: Isa) -> Box<dyn Runner> {
        Box::new((*self, isa))
    }
}

impl Runner for (Patch, Isa) {
    fn run(&mut self, call: &mut Call) {
        let (Patch(primitive), isa) = *self;
        let has_gaps = isa.vectorised(
            #[inline(always)]
            || {
                let fast = *call.argument(0);
                *call.output(0) = fast;
                fast.iter().fold(false, |any, value| any | value.is_nan())
            },
        );
        for lane in 0..if has_gaps { call.live } else { 0 } {
            if call.argument(0)[lane].is_nan() {
                let (a, b) = (call.argument(1)[lane], call.argument(primitive.arity())[lane]);
                call.output(0)[lane] = primitive.apply([a, b, 0.0, 0.0]);
            }
        }
    }
}
