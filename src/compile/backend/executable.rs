//! Memory that holds machine code. It is written first, and is never writable once it can be executed.
//!
//! A system may refuse it, as under SELinux or systemd's `MemoryDenyWriteExecute`.

use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};

use memmap2::{Mmap, MmapMut};

static WAS_REFUSED: AtomicBool = AtomicBool::new(false);

/// Whether the system has refused executable memory to this process. The first call asks for some.
pub fn is_refused() -> bool {
    static FIRST_TRY: Once = Once::new();
    FIRST_TRY.call_once(|| drop(Executable::new(&[0; 4])));
    WAS_REFUSED.load(Ordering::Relaxed)
}

/// Machine code in pages of its own.
pub struct Executable {
    pages: Mmap,
    #[cfg(target_arch = "aarch64")]
    publication: caches::Publication,
}

impl Executable {
    /// `None` if the system refuses.
    pub fn new(code: &[u8]) -> Option<Self> {
        let pages = MmapMut::map_anon(code.len()).and_then(|mut pages| {
            pages.copy_from_slice(code);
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
        })
    }

    /// The first instruction, ready to be run by this thread.
    #[inline]
    pub fn start(&self) -> *const u8 {
        #[cfg(target_arch = "aarch64")]
        self.publication.await_on_this_thread(&self.pages);
        self.pages.as_ptr()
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
