"""Sharded studies on a real Slurm."""

import re
import subprocess
import time
from pathlib import Path

import pytest
from conftest import Slurm
from helpers import ROOT, run

STUDY = ROOT / "experiments/circuit.toml"


def submit(out: Path, *options: str) -> str:
    words = ["sdvi", "submit", str(STUDY), "--out", str(out), *options]
    return subprocess.run(words, capture_output=True, text=True, check=True).stderr


def job_numbers(said: str) -> list[str]:
    return re.findall(r"as job (\d+)", said)


def assert_equals_a_single_run(out: Path, *options: str) -> None:
    single = out.parent / "single"
    run("sdvi", "run", STUDY, "--out", single, *options)
    for file in single.iterdir():
        assert (out / file.name).read_bytes() == file.read_bytes(), file.name


def test_a_cancelled_shard_is_submitted_again(slurm: Slurm, tmp_path: Path) -> None:
    out = tmp_path / "it's 100% $(here)"
    options = ["--paths", "3001", "--path-errors"]
    # Six shards need two arrays, since this cluster allows four tasks in one.
    jobs = job_numbers(submit(out, *options, "--shards", "6", "--", "--hold"))
    assert len(jobs) == 3
    assert "Nothing is missing" in submit(out, *options, "--shards", "6")
    run("scancel", f"{jobs[1]}_1")
    run("scontrol", "release", ",".join(run("squeue", "--noheader", "--array", "--format=%i").split()))
    slurm.drain()
    assert not (out / "errors.parquet").exists()

    assert "Submitted shards 5 as" in submit(out, *options, "--shards", "6")
    slurm.drain()
    assert_equals_a_single_run(out, *options)
    assert "Nothing is missing" in submit(out, *options, "--shards", "6")


def test_defaults_for_squeue_hide_no_job_and_revive_none(slurm: Slurm, tmp_path: Path) -> None:
    options = ["--shards", "2", "--", "--hold"]
    jobs = job_numbers(submit(tmp_path, *options))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SQUEUE_PARTITION", "other")
        patch.setenv("SQUEUE_NAMES", "other")
        assert "Nothing is missing" in submit(tmp_path, *options)
    run("scancel", *jobs)
    slurm.drain()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SQUEUE_STATES", "all")
        said = submit(tmp_path, *options)
    run("scancel", *job_numbers(said))
    slurm.drain()
    assert "Submitted shards 0-1 as" in said


def test_a_requeued_shard_resumes(slurm: Slurm, tmp_path: Path) -> None:
    out = tmp_path / "out"
    options = ["--paths", "200000"]
    array = job_numbers(submit(out, *options, "--shards", "2", "--threads", "1"))[0]
    slurm.wait((out / "shards/checkpoint-0-of-2.sdvi").exists)
    run("scontrol", "requeue", f"{array}_0")
    slurm.wait(lambda: run("squeue", "--noheader", "--format=%T", f"--jobs={array}_0").strip() == "PENDING")
    time.sleep(1)
    # Slurm would otherwise hold a requeued job for two minutes.
    run("scontrol", "update", f"JobId={array}_0", "StartTime=now")
    slurm.drain()
    assert "Resuming" in (out / f"shards/job-{array}_0.log").read_text()
    assert_equals_a_single_run(out, *options)
