//! `sdvi submit`: the missing shards as job arrays, and their merge as a job that waits for them.

mod arguments;
mod ledger;
mod scripts;
mod shell;
mod slurm;
mod submission;
mod user_options;

pub use arguments::Submit;
pub use submission::submit;
