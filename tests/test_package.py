"""The package, installed outside the checkout. Its dependencies come from the running environment."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.commands import summary, train_apart

ROOT = Path(__file__).parents[1]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


@pytest.fixture
def repository(tmp_path):
    copy = tmp_path / "repository"
    for folder in ("har", "conf"):
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / file, copy)
    for step in ("init", "add .", "-c user.name=test -c user.email=test@localhost commit -m test"):
        subprocess.run(["git", *step.split()], cwd=copy, check=True, capture_output=True)
    return copy


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_har_holds_every_file_and_trains(source, repository, tmp_path):
    site, requirement = tmp_path / "site", f"git+{repository.as_uri()}"
    if source == "wheel":
        subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, repository], check=True)
        requirement = next(tmp_path.glob("*.whl"))
    subprocess.run([*PIP, "install", *OFFLINE, "--no-compile", "--target", site, requirement], check=True)

    def files(folder):
        return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file()}

    assert files(site / "har") == files(repository / "har") | {
        "conf" / path for path in files(repository / "conf")
    }
    assert not (site / "conf").exists()
    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = subprocess.check_output(
        [sys.executable, "-c", "import har.conf; print(har.conf.__file__)"], text=True, **outside
    )
    assert where.startswith(str(site))
    result = train_apart("trainer.max_epochs=1", "fold=0", "out=run", **outside)
    assert result.returncode == 0, result.stderr
    assert summary(tmp_path / "run")["folds"]["done"] == 1
