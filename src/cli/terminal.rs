//! Standard output, standard error, the progress bar and signals.

use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::error::{Error, Result};

/// A failed write to standard output. A closed pipe is no failure: the reader has seen enough.
pub fn output_failure(cause: io::Error) -> Option<Error> {
    (cause.kind() != io::ErrorKind::BrokenPipe).then(|| Error::writing("standard output".as_ref(), cause))
}

/// Writes to standard output.
pub fn print(text: &str) -> Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(text.as_bytes())
        .and_then(|()| out.flush())
        .err()
        .and_then(output_failure)
        .map_or(Ok(()), Err)
}

/// Writes a line to standard error. If that is closed, there is nobody to tell.
pub fn note(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}

/// Shows warnings.
pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| note(&format!("warning: {warning}")));
}

/// A callback that draws a bar on a terminal, and says when a run resumes.
pub fn progress(is_quiet: bool) -> impl FnMut(u64, u64) {
    let mut bar: Option<ProgressBar> = None;
    move |done, total| {
        if is_quiet {
            return;
        }
        let bar = bar.get_or_insert_with(|| {
            if done > 0 {
                note(&format!("Resuming from the checkpoint: {done} of {total} paths are done."));
            }
            let style = ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} paths, {eta} left");
            let bar = ProgressBar::new(total).with_position(done).with_finish(ProgressFinish::AndClear);
            bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
            bar.reset_eta();
            if !bar.is_hidden() {
                bar.enable_steady_tick(Duration::from_millis(250));
            }
            bar
        });
        bar.set_length(total);
        bar.set_position(done);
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
    static LAST: Mutex<String> = Mutex::new(String::new());
    panic::set_hook(Box::new(|info| drop(LAST.lock().map(|mut last| *last = info.to_string()))));
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        let message = LAST.lock().map_or(String::new(), |last| last.clone());
        Err(Error::unfinished(format!("sdvi has a bug: {message}"))
            .remedy("please report it, with the study file"))
    })
}
