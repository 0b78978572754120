//! Turns recorded functions into kernels and calls, on several threads if they are large.

use std::num::NonZero;
use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread;

use super::io::Slot;
use super::lower::lower;
use super::schedule::{Scheduled, schedule};
use crate::compile::backend::{Isa, Kernel, Operand, Place};
use crate::compile::expr::Function;

/// The nodes that are worth a further thread.
const NODES_FOR_A_THREAD: usize = 20_000;

/// A function, with where it finds its inputs and leaves its outputs.
pub struct Source {
    /// The function.
    pub function: Function,
    /// Its inputs.
    pub inputs: Vec<Operand>,
    /// Its outputs.
    pub outputs: Vec<Place>,
}

/// What a source has become.
pub struct Translation {
    /// Its stages.
    pub stages: Vec<Scheduled<Kernel>>,
    /// One past the last slot that carries values between them.
    pub end_of_temporaries: Slot,
}

/// The translation of each source. All may use the slots from `first_temporary` on.
pub fn translate_all(sources: Vec<Source>, first_temporary: Slot, isa: Isa) -> Vec<Translation> {
    let nodes: usize = sources.iter().map(|source| source.function.nodes().len()).sum();
    let further_threads = match nodes / NODES_FOR_A_THREAD {
        0 => 0,
        wanted => wanted.min(thread::available_parallelism().map_or(1, NonZero::get) - 1),
    };
    let translations: Vec<OnceLock<Translation>> = sources.iter().map(|_| OnceLock::new()).collect();
    let queue = Mutex::new(sources.into_iter().zip(&translations));
    let take_next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let work = || {
        while let Some((source, translation)) = take_next() {
            translation.get_or_init(|| translate(source, first_temporary, isa));
        }
    };
    thread::scope(|scope| {
        for _ in 0..further_threads {
            // If the system refuses a thread, the others do its work.
            let _ = thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
    drop(queue);
    translations.into_iter().filter_map(OnceLock::into_inner).collect()
}

fn translate(source: Source, first_temporary: Slot, isa: Isa) -> Translation {
    let mut end_of_temporaries = first_temporary;
    let scheduled = {
        let Source { function, inputs, outputs } = source;
        schedule(&lower(&function, inputs.len()), &inputs, &outputs, &mut || {
            end_of_temporaries += 1;
            end_of_temporaries - 1
        })
    };
    let compile = |stage: Scheduled| match stage {
        Scheduled::Kernel(code) => Scheduled::Kernel(Kernel::new(&code, isa)),
        Scheduled::Call { routine, arguments, outputs } => Scheduled::Call { routine, arguments, outputs },
    };
    Translation { stages: scheduled.into_iter().map(compile).collect(), end_of_temporaries }
}
