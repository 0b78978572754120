"""A run on a system that refuses executable memory, as under systemd's MemoryDenyWriteExecute."""

import ctypes
import subprocess
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from helpers import ROOT, run

PR_SET_MDWE = 65
PR_GET_MDWE = 66
PR_MDWE_REFUSE_EXEC_GAIN = 1
STUDY = ROOT / "experiments" / "gbm.toml"


def prctl(option: int, value: int) -> int:
    arguments = [ctypes.c_ulong(word) for word in (value, 0, 0, 0)]
    return int(ctypes.CDLL(None).prctl(option, *arguments))


def refused(*words: str | Path) -> str:
    """All that the command prints in a process that cannot make its memory executable."""
    return subprocess.run(
        ["sdvi", *words],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=True,
        preexec_fn=lambda: prctl(PR_SET_MDWE, PR_MDWE_REFUSE_EXEC_GAIN),
    ).stdout


@pytest.mark.skipif(prctl(PR_GET_MDWE, 0) < 0, reason="needs Linux 6.3")
def test_the_interpreter_takes_over_and_says_so(tmp_path: Path) -> None:
    assert "with interpreter" in refused("check", STUDY)
    said = refused("run", STUDY, "--paths", "64", "--out", tmp_path / "refused")
    assert "refuses executable memory" in said
    run("sdvi", "run", STUDY, "--paths", "64", "--out", tmp_path / "allowed")
    errors = [pq.read_table(tmp_path / name / "errors.parquet")["mse"] for name in ("refused", "allowed")]
    assert errors[0] == errors[1]
