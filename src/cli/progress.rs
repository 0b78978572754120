//! The progress bar.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::terminal;

/// A callback that draws a bar of these `units` on a terminal, and says when a run resumes.
pub fn bar(units: &'static str, is_quiet: bool) -> impl FnMut(u64, u64) {
    let mut bar: Option<ProgressBar> = None;
    move |done, planned| {
        if is_quiet {
            return;
        }
        let bar = bar.get_or_insert_with(|| start(units, done, planned));
        bar.set_length(planned);
        bar.set_position(done);
    }
}

fn start(units: &str, done: u64, planned: u64) -> ProgressBar {
    if done > 0 {
        terminal::note(&format!("Resuming from the checkpoint: {done} of {planned} {units} are done."));
    }
    let template = format!("{{wide_bar}} {{human_pos}}/{{human_len}} {units}, {{eta}} left");
    let bar = ProgressBar::new(planned).with_position(done).with_finish(ProgressFinish::AndClear);
    bar.set_style(ProgressStyle::with_template(&template).unwrap_or_else(|_| ProgressStyle::default_bar()));
    bar.reset_eta();
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(250));
    }
    bar
}
