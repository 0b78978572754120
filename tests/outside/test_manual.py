"""Every command in the manual runs, and the experiments reproduce `results/`."""

import re
import sys

import pyarrow.parquet
import pytest
from helpers import ROOT, run

PAGES = [ROOT / "README.md", ROOT / "results/README.md", *sorted(ROOT.glob("docs/*.md"))]
# These would start this very test again, or take a quiet machine.
NOT_HERE = ("cargo test", ".ci/run", "cargo bench", "benches/run")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_the_page_runs_and_its_links_lead_somewhere(page, tmp_path, request, monkeypatch):
    text = page.read_text()
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    slurm = request.getfixturevalue("slurm") if "sdvi submit" in text else None
    (tmp_path / "experiments").symlink_to(ROOT / "experiments")
    monkeypatch.setenv("CARGO_INSTALL_ROOT", str(tmp_path))
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "toml" and (name := re.match(r"# (\S+\.toml)\n", block)):
            (tmp_path / name[1]).write_text(block)
        elif language == "python":
            run(sys.executable, "-c", block, cwd=tmp_path)
        elif language == "sh":
            for line in block.splitlines():
                if not line.startswith(NOT_HERE):
                    line = line.replace("cargo run", f"cargo run --manifest-path '{ROOT}/Cargo.toml'")
                    run("bash", "-ec", line, cwd=ROOT if line.startswith("cargo install") else tmp_path)
                if slurm:
                    slurm.drain()


def roughly(value):
    return pytest.approx(value, rel=1e-9, abs=0) if isinstance(value, float) else value


@pytest.mark.parametrize("name", sorted(folder.name for folder in ROOT.glob("results/sdvi-*")))
def test_the_experiment_reproduces_its_results(name, tmp_path):
    run(name, cwd=tmp_path)
    tables = [file for file in (ROOT / "results" / name).rglob("*.parquet") if file.name != "work.parquet"]
    assert tables
    for stored in tables:
        old, new = (
            pyarrow.parquet.read_table(file).to_pylist()
            for file in (stored, tmp_path / stored.relative_to(ROOT))
        )
        assert new == [{name: roughly(value) for name, value in row.items()} for row in old], stored
