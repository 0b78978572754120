//! Memory that holds machine code. It is written first, and is never writable once it can be executed.
//!
//! A system may refuse it, as under SELinux or systemd's `MemoryDenyWriteExecute`.

use std::sync::Once;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use memmap2::{Mmap, MmapMut};

static WAS_REFUSED: AtomicBool = AtomicBool::new(false);

/// Whether the system has refused executable memory to this process. The first call asks for some.
pub fn is_refused() -> bool {
    static FIRST_TRY: Once = Once::new();
    FIRST_TRY.call_once(|| drop(Executable::new(&[0; 4], &Layout::new())));
    WAS_REFUSED.load(Ordering::Relaxed)
}

/// Lets kernels that run in turn follow one another in the CPU's caches of instructions.
///
/// Those caches choose a set by the address within a page. Kernels that all began with their page would
/// crowd into the same few sets, and evict each other while the rest stand empty.
pub struct Layout {
    bytes_so_far: AtomicUsize,
}

impl Layout {
    const CACHE_LINE: usize = 64;
    const PERIOD: usize = 4096;

    /// It has no kernels yet.
    pub const fn new() -> Self {
        Self { bytes_so_far: AtomicUsize::new(0) }
    }

    /// Where in its page the next kernel starts, which has this `length`.
    fn place(&self, length: usize) -> usize {
        self.bytes_so_far.fetch_add(length.next_multiple_of(Self::CACHE_LINE), Ordering::Relaxed)
            % Self::PERIOD
    }
}

/// Machine code in pages of its own.
pub struct Executable {
    pages: Mmap,
    /// The bytes before the code.
    offset: usize,
    #[cfg(target_arch = "aarch64")]
    publication: caches::Publication,
}

impl Executable {
    /// `None` if the system refuses.
    pub fn new(code: &[u8], layout: &Layout) -> Option<Self> {
        let offset = layout.place(code.len());
        let pages = MmapMut::map_anon(offset + code.len()).and_then(|mut pages| {
            pages[offset..].copy_from_slice(code);
            pages.make_exec()
        });
        let Ok(pages) = pages else {
            WAS_REFUSED.store(true, Ordering::Relaxed);
            return None;
        };
        Some(Self {
            #[cfg(target_arch = "aarch64")]
            publication: caches::Publication::of(&pages),
            pages,
            offset,
        })
    }

    /// The first instruction, ready to be run by this thread.
    #[inline]
    pub fn start(&self) -> *const u8 {
        #[cfg(target_arch = "aarch64")]
        self.publication.await_on_this_thread(&self.pages);
        self.pages.as_ptr().wrapping_add(self.offset)
    }
}

/// ARM does not keep its instruction cache in step with what is written. The writer must flush it,
/// and each thread must then discard the instructions that it has fetched ahead.
#[cfg(target_arch = "aarch64")]
mod caches {
    use std::cell::Cell;
    use std::sync::atomic::{AtomicU64, Ordering};

    use dynasmrt::cache_control::{prepare_for_execution, synchronize_icache};

    static PUBLISHED: AtomicU64 = AtomicU64::new(0);

    thread_local! {
        /// The latest publication that this thread has caught up with. That covers all earlier ones.
        static LATEST_SEEN: Cell<u64> = const { Cell::new(0) };
    }

    /// Code that has been flushed, with its place in the order of all such.
    pub struct Publication {
        number: u64,
    }

    impl Publication {
        pub fn of(code: &[u8]) -> Self {
            synchronize_icache(code);
            Self { number: PUBLISHED.fetch_add(1, Ordering::AcqRel) + 1 }
        }

        #[inline]
        pub fn await_on_this_thread(&self, code: &[u8]) {
            if LATEST_SEEN.get() < self.number {
                prepare_for_execution(code);
                LATEST_SEEN.set(self.number);
            }
        }
    }
}
