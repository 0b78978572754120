//! The instruction sets, and the choice between them at run time.

use std::sync::OnceLock;

use super::executable;

/// The instructions that a study runs on. All of them give the same bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Isa {
    /// A plain interpreter, for any CPU.
    Portable,
    /// The interpreter, on the widest vectors of this CPU. It needs no executable memory.
    Interpreter,
    /// Generated machine code on 256-bit vectors.
    Avx2,
    /// Generated machine code on 512-bit vectors.
    Avx512,
    /// Generated machine code on ARM's 128-bit vectors.
    Neon,
}

impl Isa {
    pub(crate) const ALL: [Self; 5] =
        [Self::Portable, Self::Interpreter, Self::Neon, Self::Avx2, Self::Avx512];

    /// Those that this CPU can run, slowest first.
    pub fn available() -> Vec<Self> {
        Self::ALL.into_iter().filter(|isa| isa.is_available()).collect()
    }

    /// The fastest that this CPU can run.
    pub fn best() -> Self {
        Self::ALL.into_iter().rfind(|isa| isa.is_available()).unwrap_or(Self::Portable)
    }

    /// The name that `--isa` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            Self::Interpreter => "interpreter",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
            Self::Neon => "neon",
        }
    }

    /// Whether this is machine code, and the system refuses the executable memory for it.
    pub(crate) fn is_refused(self) -> bool {
        !matches!(self, Self::Portable | Self::Interpreter) && executable::is_refused()
    }

    /// What runs when this is asked for: the interpreter, if executable memory is refused.
    pub(crate) fn in_effect(self) -> Self {
        if self.is_refused() { Self::Interpreter } else { self }
    }

    #[inline]
    pub(crate) fn is_available(self) -> bool {
        match self {
            Self::Portable | Self::Interpreter => true,
            Self::Neon => cfg!(all(target_arch = "aarch64", target_feature = "neon")),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma"),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => is_x86_feature_detected!("avx512f") && Self::Avx2.is_available(),
            #[cfg(not(target_arch = "x86_64"))]
            Self::Avx2 | Self::Avx512 => false,
        }
    }

    /// Runs `work` compiled for this instruction set. Mark it and its callees `#[inline(always)]`.
    #[inline(always)]
    pub(crate) fn vectorised<T>(self, work: impl FnOnce() -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        {
            #[target_feature(enable = "avx512f,avx2,fma")]
            fn with_avx512<T>(work: impl FnOnce() -> T) -> T {
                work()
            }
            #[target_feature(enable = "avx2,fma")]
            fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
                work()
            }
            if matches!(self, Self::Avx512 | Self::Interpreter) && Self::Avx512.is_available() {
                // SAFETY: the CPU has just been found to have these features.
                return unsafe { with_avx512(work) };
            }
            if self != Self::Portable && Self::Avx2.is_available() {
                // SAFETY: the CPU has just been found to have these features.
                return unsafe { with_avx2(work) };
            }
        }
        work()
    }
}

/// A value that is built at most once for each instruction set.
pub struct PerIsa<T>([OnceLock<T>; Isa::ALL.len()]);

impl<T> Default for PerIsa<T> {
    fn default() -> Self {
        Self(Default::default())
    }
}

impl<T> PerIsa<T> {
    /// The value for `isa`, built on first use.
    pub fn get(&self, isa: Isa, build: impl FnOnce() -> T) -> &T {
        self.0[isa as usize].get_or_init(build)
    }
}
