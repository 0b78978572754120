//! Addresses for loads and stores of pairs, whose offsets reach only a kilobyte either way.
//!
//! The general registers that are otherwise idle point at the pages of memory that were used last.

use std::ops::Range;

use super::instructions::{Address, Code, Pointer};

/// These belong to a callee on Linux, macOS and Windows alike.
const IDLE: Range<Pointer> = 6..18;
/// How far a pair's offset reaches, in bytes.
const REACH: usize = 1024;

/// Which register points where.
#[derive(Default)]
pub struct Pointers {
    /// The least recently used comes first.
    pages: Vec<Page>,
}

#[derive(Clone, Copy)]
struct Page {
    register: Pointer,
    /// The register holds `origin + centre`.
    origin: Pointer,
    centre: usize,
}

impl Pointers {
    /// The address `origin + bytes`, with an offset of either sign. It may add instructions to `code`.
    pub fn address(&mut self, code: &mut Code, origin: Pointer, bytes: usize) -> Address {
        let centre = (bytes + REACH) / (2 * REACH) * (2 * REACH);
        let offset = bytes as i32 - centre as i32;
        Address { base: self.pointer_to(code, origin, centre), offset }
    }

    /// The same for a single number, whose offset reaches 32 kilobytes but only forwards.
    pub fn address_of_number(&mut self, code: &mut Code, origin: Pointer, bytes: usize) -> Address {
        let offset = bytes % (32 * REACH);
        Address { base: self.pointer_to(code, origin, bytes - offset), offset: offset as i32 }
    }

    fn pointer_to(&mut self, code: &mut Code, origin: Pointer, centre: usize) -> Pointer {
        if centre == 0 {
            return origin;
        }
        let known = self.pages.iter().position(|page| page.origin == origin && page.centre == centre);
        let register = match known {
            Some(position) => self.pages.remove(position).register,
            None => {
                let register = self.free_register();
                code.add(register, origin, centre as u32);
                register
            }
        };
        self.pages.push(Page { register, origin, centre });
        register
    }

    fn free_register(&mut self) -> Pointer {
        if self.pages.len() < IDLE.len() {
            return IDLE.start + self.pages.len() as Pointer;
        }
        self.pages.remove(0).register
    }
}
