//! `sdvi submit`, against scripts that stand in for Slurm. `tests/outside/test_slurm.py` uses a real one.
#![cfg(unix)]

use std::os::unix::fs::PermissionsExt;

use crate::common::{Desk, Ended, SMALL, assert_has};

/// It numbers the jobs from 1, puts each into its cluster's queue, and takes the first cluster of a list.
const SBATCH: &str = r#"#!/bin/sh
[ -f refusal ] && { read -r line < refusal; echo "$line" >&2; exit 1; }
cluster=$SBATCH_CLUSTERS; tasks=N/A
for word; do
  case $word in
    -M?*) cluster=${word#-M} ;;
    --clusters=*) cluster=${word#*=} ;;
    --array=0-2) tasks="0 1 2" ;;
  esac
done
cluster=${cluster%%,*}
echo "$*" >> submitted
job=0; while read -r _; do job=$((job + 1)); done < submitted
for task in $tasks; do echo "$job $task PENDING" >> "queue$cluster"; done
echo "$job${cluster:+;$cluster}"
"#;

/// Like the real one, it takes filters from the environment.
const SQUEUE: &str = r#"#!/bin/sh
cluster=$SLURM_CLUSTERS
for word; do case $word in --clusters=*) cluster=${word#*=}; echo "CLUSTER: $cluster" ;; esac; done
[ -n "$SQUEUE_PARTITION" ] || [ ! -f "queue$cluster" ] && exit 0
while read -r line; do echo "$line"; done < "queue$cluster"
"#;

fn cluster() -> Desk {
    let desk = Desk::new(SMALL);
    for (name, script) in [("bin/sbatch", SBATCH), ("bin/squeue", SQUEUE)] {
        desk.write(name, script);
        std::fs::set_permissions(desk.path(name), PermissionsExt::from_mode(0o755)).unwrap();
    }
    desk
}

/// The PATH holds only the stand-ins, which keeps the test away from any Slurm on this machine.
fn submit(desk: &Desk, options: &str, variables: &[(&str, &str)]) -> Ended {
    let mut command = desk.command(&format!("submit s.toml --shards 3 --out o -- {options}"));
    Ended::of(command.env_clear().env("PATH", desk.path("bin")).envs(variables.iter().copied()))
}

#[test]
fn jobs_on_another_cluster_are_found_again() {
    for (options, variables) in [("-Mfar,near", &[][..]), ("", &[("SBATCH_CLUSTERS", "far")])] {
        let desk = cluster();
        submit(&desk, options, variables).expect(0, &["as job 1 on the cluster far", "the merge as job 2"]);
        assert_has(desk.text("submitted").lines().nth(1).unwrap(), &["afterok:1", "--clusters=far --wrap"]);
        submit(&desk, options, variables).expect(0, &["Nothing is missing"]);
        submit(&desk, "", &[]).expect(0, &["Nothing is missing"]);

        desk.write("queuefar", "1 0 RUNNING\n");
        submit(&desk, "-Mnear", &[]).expect(2, &["cluster far", "cannot wait"]);
        submit(&desk, "", &[]).expect(0, &["Submitted shards 1-2 as job 3 on the cluster far"]);
    }
}

#[test]
fn the_users_defaults_for_squeue_hide_no_job_and_revive_none() {
    let desk = cluster();
    submit(&desk, "", &[]).expect(0, &[]);
    submit(&desk, "", &[("SQUEUE_PARTITION", "other"), ("SLURM_CLUSTERS", "far")])
        .expect(0, &["Nothing is missing"]);
    desk.write("queue", "1 0 RUNNING\n1 1 CANCELLED\n1 2 TIMEOUT\n2 N/A CANCELLED\n");
    submit(&desk, "", &[("SQUEUE_STATES", "all")]).expect(0, &["Submitted shards 1-2"]);
}

#[test]
fn options_that_would_undo_ours_are_refused_before_any_job() {
    let desk = cluster();
    submit(&desk, "--depend=afterok:7", &[]).expect(2, &["--depend=afterok:7", "--dependency"]);
    submit(&desk, "--quiet", &[]).expect(2, &["--quiet", "job's number"]);
    assert!(!desk.path("submitted").exists());
}

#[test]
fn a_limit_on_jobs_asks_for_fewer_shards() {
    let desk = cluster();
    desk.write("refusal", "sbatch: error: AssocMaxSubmitJobLimit\n");
    let ended = submit(&desk, "", &[]).expect(1, &["AssocMaxSubmitJobLimit", "fewer --shards"]);
    assert!(!ended.err.contains("correct the options"));
}

#[test]
fn the_list_of_jobs_of_version_1_is_read() {
    let desk = cluster();
    submit(&desk, "", &[]).expect(0, &[]);
    let ledger: serde_json::Value = serde_json::from_slice(&desk.bytes("o/shards/jobs.json")).unwrap();
    let study = &ledger["identity"]["study"];
    let identity =
        format!(r#""study":{study},"fingerprint":0,"keeps_errors":false,"shard":{{"index":0,"count":3}}"#);
    desk.write("o/shards/jobs.json", format!(r#"{{"identity":{{{identity}}},"arrays":[[1,0]],"merge":2}}"#));
    submit(&desk, "", &[]).expect(0, &["Nothing is missing"]);
}

#[test]
fn a_dry_run_quotes_its_words_and_leaves_out_finished_shards() {
    let (desk, folder) = (Desk::new(SMALL), "it's $(a) folder");
    let shards = format!("{folder}/shards");
    Ended::of(desk.command("run s.toml --shard 1/4 --out").arg(&shards)).expect(0, &[]);
    // An empty PATH keeps the test away from any Slurm on this machine.
    let mut submit = desk.command("submit s.toml --shards 4 --dry-run --out");
    let printed = Ended::of(submit.args([folder, "--", "--comment=a b"]).env("PATH", "")).expect(0, &[]).out;
    assert_eq!(desk.files(&shards).len(), 1, "a dry run writes nothing");

    // A shell reads the commands back, with an `sbatch` that prints its words.
    let script = format!("sbatch() {{ printf '%s\\n' \"$@\"; }}\n{printed}");
    let words = Ended::of(std::process::Command::new("sh").args(["-c", &script])).expect(0, &[]).out;
    assert_has(
        &words,
        &["\n--array=0,2-3\n", "\n--comment=a b\n", "--dependency=afterok:", &format!("/{shards}/job-")],
    );
    assert_has(&words, &[r"it'\''s $(a) folder/shards' --threads"]);
    Ended::of(desk.command("submit s.toml --shards 4").env("PATH", "")).expect(1, &["sbatch", "--dry-run"]);
}
