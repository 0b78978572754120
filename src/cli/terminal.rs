//! Standard output, standard error and signals.

use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};

use signal_hook::consts::{SIGINT, SIGTERM};

use crate::error::{Error, Result};

/// What comes of a failed write to standard output. A closed pipe is no failure: the reader has seen enough.
pub fn after_failed_output(cause: io::Error) -> Result<()> {
    if cause.kind() == io::ErrorKind::BrokenPipe {
        return Ok(());
    }
    Err(Error::writing("standard output".as_ref(), cause))
}

/// Writes to standard output.
pub fn print(text: &str) -> Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(text.as_bytes()).and_then(|()| out.flush()).or_else(after_failed_output)
}

/// Writes a line to standard error. If that is closed, there is nobody to tell.
pub fn note(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}

/// Shows warnings.
pub fn warn(warnings: &[String]) {
    for warning in warnings {
        note(&format!("warning: {warning}"));
    }
}

/// A flag that Ctrl-C and SIGTERM set. If a handler cannot be installed, the last checkpoint has to do.
pub fn interrupt_flag() -> Arc<AtomicBool> {
    let flag = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        let _ = signal_hook::flag::register(signal, flag.clone());
    }
    // A write beyond the file size limit then fails like any other, and does not kill the process.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
    flag
}

/// Keeps quiet about panics that are caught, as on a damaged Parquet file, and turns any other into an error.
pub fn without_panic_output<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    static LAST_MESSAGE: Mutex<String> = Mutex::new(String::new());
    panic::set_hook(Box::new(|panic| {
        if let Ok(mut message) = LAST_MESSAGE.lock() {
            *message = panic.to_string();
        }
    }));
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        let message = LAST_MESSAGE.lock().map_or(String::new(), |message| message.clone());
        Err(Error::unfinished(format!("sdvi has a bug: {message}"))
            .remedy("please report it, with the study file"))
    })
}
