"""The results in the programs that people open them with."""

import math
import os
import re
import xml.dom.minidom

import duckdb
import pandas
import pyarrow.parquet
import pytest
from helpers import ROOT, run

TITLE = r"=Stop <b> & 5% of_it \ | #1 {σ} ~^$"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """A folder with every table, and with failed levels and warnings."""
    folder = tmp_path_factory.mktemp("readers")
    study = (
        (ROOT / "experiments/starter.toml").read_text().replace('"Oscillator with a soft stop"', f"'{TITLE}'")
    )
    study = study.replace('"sigma*position"', '"sigma*sqrt(position + 0.3)"')
    more = (
        "schemes = ['euler', 'tamed-euler']\n[sweep]\nsigma = [0.1, 2]\n[observe]\nend_point = 'position'\n"
    )
    (folder / "s.toml").write_text(study + more)
    run("sdvi", "run", "s.toml", "--out", ".", "--paths", 500, "--path-errors", cwd=folder)
    run("sdvi", "simulate", "s.toml", "--out", ".", "--paths", 500, "--steps", 32, cwd=folder)
    return folder


def test_every_table_opens_without_options(results):
    files = sorted(results.glob("*.parquet"))
    assert [file.stem for file in files] == [
        "bands",
        "errors",
        "orders",
        "path_errors",
        "paths",
        "weak",
        "weak_orders",
        "work",
    ]
    for file in files:
        table = pyarrow.parquet.read_table(file)
        assert table.column_names[:2] == ["case", "sigma"]
        assert table.schema.metadata[b"sdvi.format_version"] == b"1"
        assert b"paths = 500" in table.schema.metadata[b"sdvi.study"]
        assert not any(
            isinstance(it, float) and math.isnan(it) for row in table.to_pylist() for it in row.values()
        )
        assert len(pandas.read_parquet(file)) == len(duckdb.read_parquet(str(file))) == len(table) > 0


def test_the_statistics_follow_from_the_path_errors(results):
    keys = ["case", "scheme", "variable", "norm", "steps"]
    paths = pandas.read_parquet(results / "path_errors.parquet").groupby(keys).squared_error
    errors = pandas.read_parquet(results / "errors.parquet").set_index(keys).sort_index()
    assert (errors.failed == 500 - paths.count()).all() and errors.failed.any()
    whole = errors.failed == 0
    assert errors.mse[~whole].isna().all()
    assert errors.mse[whole].to_numpy() == pytest.approx(paths.mean()[whole].to_numpy(), rel=1e-12)
    assert errors.mse_stderr[whole].to_numpy() == pytest.approx(paths.sem()[whole].to_numpy(), rel=1e-10)


def test_the_report_opens_in_a_browser(results, tmp_path):
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
    ]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={tmp_path}"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    page = run("chromium", *flags, "--dump-dom", (results / "report.html").as_uri(), timeout=120)
    assert re.search(r'id="verdict".*?consistent.*?Theorem 4\.1', page, re.DOTALL)
    assert re.search(r'id="warnings".*?failed paths', page, re.DOTALL)
    assert len(re.findall(r"</figcaption>\s*<svg", page)) >= 3
    assert "Stop &lt;b&gt; &amp; 5%" in page
    assert not re.search(r'(src|href)="(?!#|data:)', page), "it must work offline"
    for picture in results.glob("*.svg"):
        xml.dom.minidom.parse(str(picture))


def test_the_table_and_plot_compile_in_latex(results):
    (results / "shown.tex").write_text(run("sdvi", "show", results / "weak.parquet", "--format", "latex"))
    body = r"\input{orders.tex}\par\includegraphics[width=7cm]{order.pdf}\par\resizebox{9cm}{!}{\input{shown.tex}}"
    paper = (
        rf"\documentclass{{article}}\usepackage{{booktabs,graphicx}}\begin{{document}}{body}\end{{document}}"
    )
    (results / "paper.tex").write_text(paper)
    run("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex", cwd=results)
    text = run("pdftotext", results / "paper.pdf", "-")
    assert "Overfull" not in (results / "paper.log").read_text(errors="replace")
    assert "consistent" in text and "<b> & 5%" in text
