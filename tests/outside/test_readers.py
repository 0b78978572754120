"""The results in the programs that people open them with."""

import json
import math
import os
import re
import shutil
import subprocess
import sys
import xml.dom.minidom
from pathlib import Path
from typing import Any

import duckdb
import pandas
import pyarrow.parquet
import pytest
from helpers import ROOT, run

TITLE = r"=Stop <b> & 5% of_it \ | #1 {σ} ~^$"
MORE = """
schemes = ['euler', 'tamed-euler']
moments = [1]
[sweep]
sigma = [0.1, 2]
[observe]
end_point = 'position'
"""
TABLES = "bands errors moment_orders moments orders path_errors paths weak weak_orders work"
READ_WITH_POLARS = """
import json, sys, polars
tables = {file: polars.read_parquet(file).to_dict(as_series=False) for file in sys.argv[1:]}
print(json.dumps({"version": polars.__version__, "tables": tables}))
"""


@pytest.fixture(scope="module")
def results(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """A folder with every table of a run and a simulation, and with failed levels and warnings."""
    folder = tmp_path_factory.mktemp("readers")
    study = (ROOT / "experiments/starter.toml").read_text()
    study = study.replace('"Oscillator with a soft stop"', f"'{TITLE}'")
    study = study.replace('"sigma*position"', '"sigma*sqrt(position + 0.3)"')
    (folder / "s.toml").write_text(study + MORE)
    run("sdvi", "run", "s.toml", "--out", ".", "--paths", 500, "--path-errors", cwd=folder)
    run("sdvi", "simulate", "s.toml", "--out", ".", "--paths", 500, "--steps", 32, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def tables(results: Path) -> list[Path]:
    """The files of every kind of table, an estimate's too."""
    run("sdvi", "estimate", "s.toml", "--out", "mean", "--tolerance", 0.02, cwd=results)
    assert " ".join(file.stem for file in sorted(results.glob("*.parquet"))) == TABLES
    assert [file.stem for file in sorted(results.glob("mean/*.parquet"))] == ["estimates", "levels"]
    return [*results.glob("*.parquet"), *results.glob("mean/*.parquet")]


def test_every_table_opens_without_options(tables: list[Path]) -> None:
    for file in tables:
        table = pyarrow.parquet.read_table(file)
        assert table.column_names[:2] == ["case", "sigma"]
        assert table.schema.metadata[b"sdvi.format_version"] == b"1"
        assert b"end_point" in table.schema.metadata[b"sdvi.study"]
        values = [value for row in table.to_pylist() for value in row.values()]
        assert not any(isinstance(value, float) and math.isnan(value) for value in values)
        assert len(pandas.read_parquet(file)) == len(table) > 0
        relation = duckdb.read_parquet(str(file))
        assert relation.columns == table.column_names
        assert [value for row in relation.fetchall() for value in row] == values


@pytest.mark.parametrize("is_oldest", [False, True])
def test_polars_reads_what_pyarrow_reads(tables: list[Path], tmp_path: Path, is_oldest: bool) -> None:
    if is_oldest:
        requirements = ROOT / ".ci/requirements-old-polars.txt"
        run(sys.executable, "-m", "pip", "install", "--target", tmp_path, "--requirement", requirements)
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    read = json.loads(run(sys.executable, "-c", READ_WITH_POLARS, *tables, env=environment))
    assert (read["version"] == "1.0.0") == is_oldest
    for file in tables:
        assert read["tables"][str(file)] == pyarrow.parquet.read_table(file).to_pydict()


def fail(*words: str | Path) -> str:
    """Run a command that must refuse its input, and return its message."""
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert done.returncode == 2, done.stderr
    return done.stderr


@pytest.mark.parametrize(
    "options",
    [
        {"compression": "zstd"},
        {"compression": "zstd", "data_page_version": "2.0", "row_group_size": 7},
        {"compression": "none"},
    ],
)
def test_a_rewritten_table_is_read(results: Path, tmp_path: Path, options: dict[str, Any]) -> None:
    copy = shutil.copytree(results, tmp_path / "copy")
    pyarrow.parquet.write_table(
        pyarrow.parquet.read_table(results / "errors.parquet"), copy / "errors.parquet", **options
    )
    for name, form in [("errors.parquet", "csv"), (".", "table")]:
        original, rewritten = (run("sdvi", "show", at / name, "--format", form) for at in (results, copy))
        assert rewritten == original


def test_a_rewritten_table_is_neither_called_damaged_nor_overwritten(results: Path, tmp_path: Path) -> None:
    copy = shutil.copytree(results, tmp_path / "copy")
    file = copy / "errors.parquet"
    pyarrow.parquet.write_table(pyarrow.parquet.read_table(file), file, compression="brotli")
    assert re.search("rewritten it.*brotli.*snappy, zstd", fail("sdvi", "show", copy), re.DOTALL)

    # pandas drops the metadata.
    pandas.read_parquet(file).to_parquet(file, compression="zstd")
    message = fail("sdvi", "show", copy)
    assert "rewritten it without sdvi's metadata" in message and "damaged (" not in message
    mine = file.read_bytes()
    assert "another program" in fail("sdvi", "run", copy / "s.toml", "--out", copy)
    assert file.read_bytes() == mine


def test_the_statistics_follow_from_the_path_errors(results: Path) -> None:
    keys = ["case", "scheme", "variable", "norm", "steps"]
    paths = pandas.read_parquet(results / "path_errors.parquet").groupby(keys).squared_error
    errors = pandas.read_parquet(results / "errors.parquet").set_index(keys).sort_index()
    assert (errors.failed == 500 - paths.count()).all() and errors.failed.any()
    whole = errors.failed == 0
    assert errors.mse[~whole].isna().all()
    assert errors.mse[whole].to_numpy() == pytest.approx(paths.mean()[whole].to_numpy(), rel=1e-12)
    assert errors.mse_stderr[whole].to_numpy() == pytest.approx(paths.sem()[whole].to_numpy(), rel=1e-10)


def test_the_report_opens_in_a_browser(results: Path, tmp_path: Path) -> None:
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update", f"--user-data-dir={tmp_path}"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    page = run("chromium", *flags, "--dump-dom", (results / "report.html").as_uri(), timeout=120)
    assert re.search(r'id="verdict".*?consistent.*?Theorem 4\.1', page, re.DOTALL)
    assert re.search(r'id="warnings".*?failed paths', page, re.DOTALL)
    assert re.search(r"<math.*?<msqrt>.*?position", page, re.DOTALL)
    assert len(re.findall(r"</figcaption>\s*<svg", page)) == 7
    assert "Stop &lt;b&gt; &amp; 5%" in page
    assert not re.search(r'(src|href)="(?!#|data:)', page), "it must work offline"


def test_the_three_formats_of_a_figure_agree(results: Path) -> None:
    for picture in results.glob("*.svg"):
        document = xml.dom.minidom.parse(str(picture))
        lines = [element.toxml() for element in document.getElementsByTagName("text")]
        in_pdf = run("pdftotext", picture.with_suffix(".pdf"), "-")
        assert sum(line.count("sigma") for line in lines) == in_pdf.count("sigma") > 0
        assert re.search(r"DejaVuSans .* yes yes yes", run("pdffonts", picture.with_suffix(".pdf")))


def test_the_table_plots_and_captions_compile_in_latex(results: Path) -> None:
    (results / "shown.tex").write_text(run("sdvi", "show", results / "weak.parquet", "--format", "latex"))
    captions = re.findall(r"<pre>(\\caption.*?)</pre>", (results / "report.html").read_text())
    body = [
        r"\input{orders.tex}",
        r"\includegraphics[width=7cm]{order.pdf}",
        r"\includegraphics[width=7cm]{order.png}",
        r"\resizebox{9cm}{!}{\input{shown.tex}}",
        *(rf"\begin{{figure}}{caption}\end{{figure}}" for caption in captions),
    ]
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    (results / "paper.tex").write_text("\n\n".join([preamble, *body, r"\end{document}"]))
    run("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex", cwd=results)
    text = run("pdftotext", results / "paper.pdf", "-")
    assert "Overfull" not in (results / "paper.log").read_text(errors="replace")
    assert "consistent" in text and "<b> & 5%" in text
    assert "Figure 7" in text and "(U+" not in text
