"""The manual's formats, against the files that har writes."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
import yaml

from har.__main__ import main
from har.saved import ready
from tests.cli.test_evaluate import write_days
from tests.commands import TINY_NETWORK, train

DOCS = Path(__file__).parents[1] / "docs"
# What lies under these is named by the user, or is described on another page.
NOT_ENTERED = {"per_class_f1", "windows", "versions", "recipe", "gravity", "scales", "files", "rates_hz"}
NOT_ENTERED |= {"bouts_s", "starts", "weights", "classes", "study_scores", "minutes", "model", "settings"}
NOT_ENTERED |= {"checks"}
KEYED_BY_NAME = {"scores", "per_class", "studies"}


def words_of(*pages):
    text = "".join((DOCS / f"{page}.md").read_text(encoding="utf-8") for page in pages)
    return set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", text))))


def keys_in(content, parent=None):
    if isinstance(content, list):
        return set().union(*(keys_in(item) for item in content))
    if not isinstance(content, dict) or parent in NOT_ENTERED:
        return set()
    own = set() if parent in KEYED_BY_NAME else set(content)
    return own.union(*(keys_in(value, key) for key, value in content.items()))


def keys_of(*paths):
    return keys_in([json.loads(path.read_text(encoding="utf-8")) for path in paths])


def columns_of(*paths):
    return {name for path in paths for name in pd.read_csv(path) if not name.startswith("p_")}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    root = tmp_path_factory.mktemp("formats")
    write_days(root / "days")
    assert train(*TINY_NETWORK, "fold=0", "jobs=1", "final=true", f"out={root}/run") == 0
    assert (
        main(["evaluate", "saved=wrist", "data=folder", f"data.root={root}/days", f"out={root}/scored"]) == 0
    )
    assert main(["predict", "wrist", f"{root}/days/a1.csv", "--epochs", "-o", f"{root}/labelled"]) == 0
    return root


def test_every_file_key_and_column_of_a_run_is_described(written):
    runs = [written / "run", written / "scored"]
    paths = [path for run in runs for path in run.rglob("*.*") if ".work" not in path.parts]
    found = {path.stem for path in paths}
    found |= keys_of(*(path for path in paths if path.suffix == ".json"), ready.FOLDER / "wrist-2/model.json")
    found |= columns_of(*(path for path in paths if path.suffix == ".csv"))
    found |= {key for run in runs for key in yaml.safe_load((run / "config.yaml").read_text())}
    assert found - words_of("formats") == set()


@pytest.mark.parametrize("table", ["Key of `model.json`", "Key of `defaults`"])
def test_every_described_key_of_a_model_is_written(table):
    rows = (DOCS / "formats.md").read_text(encoding="utf-8").partition(f"| {table} |")[2].partition("\n\n")[0]
    named = {key for row in rows.splitlines()[2:] for key in re.findall(r"`(\w+)`", row.split("|")[1])}
    content = json.loads((ready.FOLDER / "back_exercises-1/model.json").read_text(encoding="utf-8"))
    assert named == set(content["defaults"] if "defaults" in table else content)


def test_every_key_and_column_of_a_profile_is_described(written):
    folder = written / "labelled/a1"
    profile = json.loads((folder / "profile.json").read_text(encoding="utf-8"))
    found = keys_in(profile | {"summary": None, "stamp": None}) | columns_of(*folder.glob("*.csv"))
    assert found - words_of("predict", "measures") == set()
