//! Turns recorded functions into kernels and calls. Large ones go to other threads while the next are recorded.

use std::collections::VecDeque;
use std::num::NonZero;
use std::panic::resume_unwind;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::thread::{self, JoinHandle};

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
    /// The number of slots that carry values between them.
    pub temporaries: usize,
}

/// Translates sources as they come.
pub struct Translator {
    shared: Arc<Shared>,
    sources: usize,
    /// The nodes that have come since a helper was last considered.
    new_nodes: usize,
    helpers: Vec<JoinHandle<Vec<Numbered<Translation>>>>,
}

/// What the helpers see.
struct Shared {
    isa: Isa,
    queue: Mutex<VecDeque<Numbered<Source>>>,
    /// It is known once all sources have come. A helper that needs it before then waits.
    first_temporary: OnceLock<Slot>,
}

struct Numbered<T> {
    number: usize,
    item: T,
}

impl Translator {
    /// No sources yet.
    pub fn new(isa: Isa) -> Self {
        let shared = Shared { isa, queue: Mutex::default(), first_temporary: OnceLock::new() };
        Self { shared: Arc::new(shared), sources: 0, new_nodes: 0, helpers: Vec::new() }
    }

    /// Takes the next source.
    pub fn add(&mut self, source: Source) {
        self.new_nodes += source.function.nodes().len();
        let numbered = Numbered { number: self.sources, item: source };
        self.shared.queue.lock().unwrap_or_else(PoisonError::into_inner).push_back(numbered);
        self.sources += 1;
        if self.new_nodes >= NODES_FOR_A_THREAD {
            self.new_nodes = 0;
            self.call_for_help();
        }
    }

    /// The translation of each source. All may use the slots from `first_temporary` on.
    pub fn finish(mut self, first_temporary: Slot) -> Vec<Translation> {
        self.shared.first_temporary.get_or_init(|| first_temporary);
        let mut translations = self.shared.empty_queue();
        for helper in self.helpers.drain(..) {
            translations.extend(helper.join().unwrap_or_else(|panic| resume_unwind(panic)));
        }
        translations.sort_by_key(|translation| translation.number);
        translations.into_iter().map(|translation| translation.item).collect()
    }

    /// Starts a helper, if a core is free. If the system refuses the thread, the others do its work.
    fn call_for_help(&mut self) {
        let busy = 1 + self.helpers.iter().filter(|helper| !helper.is_finished()).count();
        if busy < thread::available_parallelism().map_or(1, NonZero::get) {
            let shared = self.shared.clone();
            self.helpers.extend(thread::Builder::new().spawn(move || shared.empty_queue()));
        }
    }
}

impl Drop for Translator {
    /// Lets the helpers of a program that was given up come to an end.
    fn drop(&mut self) {
        self.shared.queue.lock().unwrap_or_else(PoisonError::into_inner).clear();
        self.shared.first_temporary.get_or_init(|| 0);
    }
}

impl Shared {
    fn empty_queue(&self) -> Vec<Numbered<Translation>> {
        let take_next = || self.queue.lock().unwrap_or_else(PoisonError::into_inner).pop_front();
        let mut translations = Vec::new();
        while let Some(Numbered { number, item }) = take_next() {
            translations.push(Numbered { number, item: translate(item, &self.first_temporary, self.isa) });
        }
        translations
    }
}

fn translate(source: Source, first_temporary: &OnceLock<Slot>, isa: Isa) -> Translation {
    let mut temporaries = 0;
    let scheduled = {
        let Source { function, inputs, outputs } = source;
        schedule(&lower(&function, inputs.len()), &inputs, &outputs, &mut || {
            temporaries += 1;
            first_temporary.wait() + temporaries - 1
        })
    };
    let compile = |stage: Scheduled| match stage {
        Scheduled::Kernel(code) => Scheduled::Kernel(Kernel::new(&code, isa)),
        Scheduled::Call { routine, arguments, outputs } => Scheduled::Call { routine, arguments, outputs },
    };
    Translation { stages: scheduled.into_iter().map(compile).collect(), temporaries }
}
