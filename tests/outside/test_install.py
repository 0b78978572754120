"""Installation, and the library in a separate crate."""

import os
import re
import shutil

import pytest
from helpers import ROOT, run

# The builds share their dependencies.
ENVIRONMENT = os.environ | {"CARGO_TARGET_DIR": str(ROOT / "target/installs")}


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    run("cargo", "package", "--locked", "--no-verify", "--allow-dirty", cwd=ROOT, env=ENVIRONMENT)
    archive = max((ROOT / "target/installs/package").glob("sdvi-*.crate"), key=os.path.getmtime)
    run("tar", "--extract", "--touch", "--file", archive, "--directory", folder)
    return next(folder.iterdir())


@pytest.mark.parametrize("source", ["package", "git"])
def test_an_installed_sdvi_works_in_an_empty_folder(source, package, tmp_path):
    origin = ["--path", package] if source == "package" else ["--git", ROOT.as_uri(), "sdvi"]
    run("cargo", "install", "--locked", "--root", tmp_path, *origin, env=ENVIRONMENT)
    (tmp_path / "empty").mkdir()
    run(tmp_path / "bin/sdvi", "new", "first", cwd=tmp_path / "empty")
    assert "consistent" in run(tmp_path / "bin/sdvi", "run", "first.toml", cwd=tmp_path / "empty")


def test_a_separate_crate_needs_nothing_of_the_command_line(package, tmp_path):
    dependency = f"sdvi = {{ path = '{package}', default-features = false }}"
    (tmp_path / "Cargo.toml").write_text(
        f"[package]\nname = 'user'\nedition = '2024'\n[dependencies]\n{dependency}\n"
    )
    shutil.copy(package / "Cargo.lock", tmp_path)
    (tmp_path / "src").mkdir()
    example = re.findall(r"```rust\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[0]
    (tmp_path / "src/main.rs").write_text(example)
    assert "consistent" in run("cargo", "run", "--release", cwd=tmp_path, env=ENVIRONMENT)
    assert not re.search("clap|indicatif|signal-hook", run("cargo", "tree", cwd=tmp_path))
