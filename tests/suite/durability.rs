//! Runs that are killed, or cannot write.
#![cfg(unix)]

use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::sleep;
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use sdvi::Job;

use crate::common::{Desk, Ended, SMALL, assert_has, run, study};

fn start(desk: &Desk, arguments: &str) -> Child {
    desk.command(arguments).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap()
}

fn signal(mut child: Child, name: &str) -> String {
    if child.try_wait().unwrap().is_none() {
        Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status().unwrap();
    }
    String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap()
}

/// Waits until the file exists, or the run has ended.
fn await_file(desk: &Desk, child: &mut Child, name: &str) {
    while !desk.path(name).exists() && child.try_wait().unwrap().is_none() {
        sleep(Duration::from_millis(5));
    }
}

#[test]
fn a_killed_run_resumes_to_the_same_bits() {
    let desk = Desk::new(SMALL.replace("512", "65536") + "[sweep]\nmu = [0.1, 0.5]");
    let mut random = rand_pcg::Pcg64::seed_from_u64(1);
    // The study grows until it outlasts the kills on this machine, the first of which waits for a checkpoint.
    for paths in (0..).map(|doublings| 10_000 << doublings) {
        let command = format!("run s.toml --path-errors --out broken --threads 1 --paths {paths}");
        let was_killed = ["KILL", "INT", "KILL", "TERM", "KILL", "INT"].into_iter().all(|name| {
            let mut child = start(&desk, &command);
            await_file(&desk, &mut child, "broken/checkpoint.sdvi");
            sleep(Duration::from_millis(random.random_range(50..400)));
            signal(child, name);
            desk.path("broken/checkpoint.sdvi").exists()
        });
        if was_killed {
            desk.ok(&command);
            desk.ok(&format!("run s.toml --path-errors --out whole --paths {paths}"));
            break;
        }
    }
    desk.assert_same_files("broken", "whole");
}

#[test]
fn a_signal_saves_at_once_and_the_checkpoint_is_guarded() {
    let desk = Desk::new(SMALL);
    desk.ok("run s.toml --out o");
    let old = desk.bytes("o/errors.parquet");
    for name in ["INT", "TERM"] {
        let mut endless = start(&desk, "run s.toml --out o --paths 1e11 --threads 1");
        await_file(&desk, &mut endless, "o/.sdvi-lock");
        desk.sdvi("run s.toml --out o").expect(2, &["is in use by another run"]);
        assert_has(&signal(endless, name), &["run the same command again"]);
    }
    desk.sdvi("run s.toml --out o").expect(2, &["unfinished checkpoint of a different study", "--force"]);
    assert_eq!(desk.bytes("o/errors.parquet"), old);
    desk.ok("run s.toml --out o --force");
    assert!(!desk.path("o/checkpoint.sdvi").exists());
}

#[test]
fn a_job_that_is_stopped_after_every_batch_ends_as_an_unbroken_one() {
    let (desk, study) = (Desk::new(""), study(SMALL).paths(320).reference_steps(32768).precision(0.04));
    let mut starts = Vec::new();
    let results = loop {
        let (stop, mut start) = (Arc::new(AtomicBool::new(false)), None);
        let report = |done, _| stop.store(*start.get_or_insert(done) < done, Ordering::Relaxed);
        let outcome = Job::new(&study, desk.path("o")).interrupt(stop.clone()).on_progress(report).run();
        starts.push(start.unwrap());
        if let Ok(results) = outcome {
            break results;
        }
    };
    assert!(starts.len() > 2 && starts.is_sorted(), "{starts:?}");
    assert_eq!(results, run(study));
}

#[test]
fn a_kill_while_publishing_leaves_one_whole_run() {
    let desk = Desk::new(SMALL);
    let old = desk.ok("run s.toml --out old --seed 1").out;
    let new = desk.ok("run s.toml --out new --seed 2").out;
    // The run is killed as soon as a file shows. That the file is still there proves when the kill landed.
    for sign in ["o/.sdvi-staging/errors.parquet", "o/.sdvi-staging/study.toml"] {
        let has_landed = (0..50).any(|_| {
            let _ = std::fs::remove_dir_all(desk.path("o"));
            desk.files("old").iter().for_each(|(name, bytes)| desk.write(&format!("o/{name}"), bytes));
            let mut child = start(&desk, "run s.toml --out o --seed 2");
            while !desk.path(sign).exists() && child.try_wait().unwrap().is_none() {
                sleep(Duration::from_micros(50));
            }
            child.kill().unwrap();
            child.wait().unwrap();
            let has_landed = desk.path(sign).exists() || desk.path("o/.sdvi-committed").exists();

            let shown = desk.ok("show o").out;
            assert!(shown == old || shown == new);
            for (name, bytes) in desk.files(if shown == old { "old" } else { "new" }) {
                assert!(desk.bytes(&format!("o/{name}")) == bytes, "{name}");
            }
            has_landed
        });
        assert!(has_landed, "no kill landed after {sign} was written");
    }
    desk.ok("run s.toml --out o --seed 2");
    desk.assert_same_files("o", "new");
}

#[test]
fn a_table_that_another_program_rewrote_is_kept() {
    let desk = Desk::new(SMALL);
    desk.ok("run s.toml --out o --path-errors");
    let rewrite = |name: &str| {
        let mut bytes = desk.bytes(name);
        let creator = bytes.windows(13).rposition(|window| window == b"sdvi version ").unwrap();
        bytes[creator..creator + 14].copy_from_slice(b"parquet-cpp 19");
        desk.write(name, &bytes);
        bytes
    };
    let unneeded = rewrite("o/path_errors.parquet");
    desk.ok("run s.toml --out o");
    assert_eq!(desk.bytes("o/path_errors.parquet"), unneeded);

    let needed = rewrite("o/errors.parquet");
    desk.sdvi("run s.toml --out o").expect(2, &["errors.parquet", "another program", "move it"]);
    assert_eq!(desk.bytes("o/errors.parquet"), needed);
    std::fs::rename(desk.path("o/errors.parquet"), desk.path("o/mine.parquet")).unwrap();
    desk.ok("run s.toml --out o");
}

#[test]
fn a_failed_write_leaves_the_old_results_whole() {
    let desk = Desk::new(SMALL);
    desk.ok("run s.toml --out o");
    desk.write("o/notes.txt", "mine");
    let before = desk.files("o");
    // A limit on the size of files makes writes fail as a full disk does, at a different file each time.
    for blocks in [0, 2, 16, 60] {
        let script = format!("ulimit -f {blocks}; exec \"$0\" run s.toml --out o --seed 2");
        let mut command = Command::new("sh");
        command.args(["-c", &script, env!("CARGO_BIN_EXE_sdvi")]).current_dir(desk.path(""));
        let ended = Ended::of(&mut command);
        assert!(matches!(ended.code, Some(1 | 2)) && ended.err.contains("cannot write"), "{}", ended.err);
        before.iter().for_each(|(name, bytes)| assert!(desk.bytes(&format!("o/{name}")) == *bytes, "{name}"));
    }
    desk.ok("run s.toml --out o --seed 2");
    desk.ok("run s.toml --out fresh --seed 2");
    desk.write("fresh/notes.txt", "mine");
    desk.assert_same_files("o", "fresh");
}

#[test]
fn the_users_own_files_are_never_replaced() {
    let desk = Desk::new(SMALL);
    desk.write("study.toml", SMALL);
    for _ in 0..2 {
        desk.ok("run study.toml --out . --seed 5");
        assert_eq!(desk.text("study.toml"), SMALL);
    }
    assert_has(&desk.text("study.repeat.toml"), &["seed = 5"]);
    desk.write("o/report.html", "mine");
    desk.sdvi("run s.toml --out o").expect(2, &["report.html"]);
    assert_eq!(desk.text("o/report.html"), "mine");
}
