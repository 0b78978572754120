//! One case of a file as a [`Model`](crate::Model), and the file's schemes as [`Scheme`](crate::Scheme)s.

mod blame;
mod functions;
mod record;
mod scheme;
mod signature;
mod sizes;
mod step;
mod suspect;

pub use blame::blame;
pub use record::record;
pub use scheme::FileScheme;
pub use sizes::with_sizes;
pub use suspect::Blame;
