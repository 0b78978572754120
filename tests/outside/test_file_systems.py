"""File systems that lack a call, and kills at a chosen one. strace makes the calls of sdvi fail."""

import os
import signal
import subprocess
import time
from pathlib import Path

import pandas as pd
import pytest
from helpers import ROOT, run

STUDY = ROOT / "experiments/gbm.toml"


def command(out: Path, *options: str, fault: str = "") -> list[str]:
    """`sdvi run`, with a fault in strace's notation. Under -D, the process that is started is sdvi itself."""
    calls = fault.partition(":")[0]
    strace = ["strace", "-D", "-f", "-o", os.devnull, f"--trace={calls}", f"--inject={fault}"]
    return [*(strace if fault else []), "sdvi", "run", str(STUDY), "--out", str(out), *options]


def finish(words: list[str]) -> subprocess.CompletedProcess[str]:
    return subprocess.run(words, capture_output=True, text=True, check=False)


def files(folder: Path) -> dict[str, bytes]:
    return {file.name: file.read_bytes() for file in folder.iterdir() if not file.name.startswith(".")}


@pytest.mark.parametrize("error", ["ENOLCK", "ENOSYS"])
def test_without_flock_a_second_run_is_still_refused(tmp_path: Path, error: str) -> None:
    fault = f"flock:error={error}"
    endless = subprocess.Popen(command(tmp_path, "--paths=1e9", "--threads=1", fault=fault))
    try:
        while not (tmp_path / ".sdvi-lock.lease").exists():
            assert endless.poll() is None
            time.sleep(0.05)
        second = finish(command(tmp_path, "--paths=64", fault=fault))
        assert second.returncode == 2 and "in use by another run" in second.stderr
    finally:
        endless.kill()
        endless.wait()
    after_the_kill = finish(command(tmp_path, "--paths=64", "--force", fault=fault))
    assert after_the_kill.returncode == 0 and "has no locks" in after_the_kill.stderr
    assert not list(tmp_path.glob(".sdvi*"))


def test_only_a_sync_that_is_not_supported_is_passed_over(tmp_path: Path) -> None:
    run(*command(tmp_path, "--paths=64", "--path-errors", fault="fsync,fdatasync:error=EOPNOTSUPP"))
    before = files(tmp_path)
    broken = finish(command(tmp_path, "--paths=96", fault="fsync,fdatasync:error=EIO"))
    assert broken.returncode == 1 and "cannot write" in broken.stderr
    assert files(tmp_path) == before


@pytest.mark.parametrize("rename", [1, 2, 3, 9])
def test_a_kill_at_a_rename_of_the_swap_leaves_one_whole_run(tmp_path: Path, rename: int) -> None:
    out, new = tmp_path / "out", tmp_path / "new"
    run(*command(new, "--paths=96"))
    run(*command(out, "--paths=64"))
    old = files(out)
    killed = finish(command(out, "--paths=96", fault=f"/^rename:signal=KILL:when={rename}"))
    assert killed.returncode == -signal.SIGKILL
    assert (out / (".sdvi-staging" if rename == 1 else ".sdvi-committed")).is_dir()
    run("sdvi", "show", out)
    assert files(out) == (old if rename == 1 else files(new))


def test_a_table_that_pandas_rewrote_is_not_replaced(tmp_path: Path) -> None:
    run(*command(tmp_path, "--paths=64"))
    table = tmp_path / "errors.parquet"
    pd.read_parquet(table).assign(mine=1).to_parquet(table, compression="zstd")
    before = files(tmp_path)
    again = finish(command(tmp_path, "--paths=96"))
    assert again.returncode == 2 and "another program" in again.stderr
    assert files(tmp_path) == before
