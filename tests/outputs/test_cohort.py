"""`har predict` on a folder: the tables, failures, repeats, shards and workers."""

import json
import os
import signal
import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest

from har.__main__ import main
from har.outputs.cohort import work
from har.outputs.cohort.tables import Tables
from tests.toy import WRIST, toy_windows
from tests.wearer import knn, saved_knn, table, toy_model, write

NAMES = ("007.csv", "=a.csv", "a/acc.csv", "b/acc.csv", "b/acc.txt")
OUTPUTS = ("cohort.csv", "days.csv", "report.html")


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return saved_knn(tmp_path_factory.getbasetemp())


@pytest.fixture
def study(tmp_path, monkeypatch):
    """Recording `n`, from 1, walks for `10 n` seconds before midnight, and sits for 6 after it."""
    monkeypatch.chdir(tmp_path)
    for number, name in enumerate(NAMES, 1):
        start = f"2024-03-01 23:59:{60 - 10 * number:02}"
        write(tmp_path / "study" / name, table(("walk", 10 * number), ("sit", 6), start=start))
    (tmp_path / "study/README.txt").write_text("Not a recording.")
    return tmp_path / "study"


@pytest.fixture
def predict(model):
    def run(*arguments, model=model, out="out"):
        return main(
            ["predict", str(model), "-o", out, "--valid-hours", "0.004", "--jobs", "1", *map(str, arguments)]
        )

    return run


def written(out):
    return {path.parent.relative_to(out).as_posix(): path.stat().st_ino for path in out.rglob("timeline.csv")}


def contents(out):
    return [(out / name).read_bytes() for name in OUTPUTS]


def test_a_folder_gives_the_tables_and_a_bad_file_a_failed_row(predict, study, tmp_path, capsys):
    (study / "b/broken.cwa").write_text("Dear diary")
    assert predict(study) == 2
    cohort, days = (pd.read_csv(tmp_path / "out" / name) for name in OUTPUTS[:2])
    assert list(cohort.file) == ["007.csv", "'=a.csv", *NAMES[2:], "b/broken.cwa"]
    assert list(cohort.status) == ["ok"] * 5 + ["failed"] and "broken.cwa" in cohort.message[5]
    assert set(written(tmp_path / "out")) == {"007", "=a", "a/acc", "b/acc", "b/acc-2"}
    assert list(cohort.days[:5]) == [2] * 5 and list(cohort.valid_days[:5]) == [0, 1, 1, 1, 1]
    # Only the first day is valid, so a mean over both would be half of this.
    assert list(cohort.walk_minutes[1:5]) == pytest.approx([n / 6 for n in range(2, 6)], abs=0.03)
    assert cohort.steps.isna().tolist() == [True, False, False, False, False, True]
    assert list(days.date) == ["2024-03-01", "2024-03-02"] * 5
    assert (days.valid.dtype, days.steps.dtype) == (bool, int)
    assert list(days[days.valid].steps) == list(cohort.steps[1:5])
    assert " left] 007.csv" in capsys.readouterr().err
    page = (tmp_path / "out/report.html").read_text()
    assert 'href="./%3Da/report.html"' in page and "broken.cwa" in page and "no valid days" in page


def test_every_column_is_defined_in_the_manual(predict, study, tmp_path, request):
    assert predict(study / "007.csv") == 0
    manual = "".join(
        (request.config.rootpath / f"docs/{name}.md").read_text() for name in ("cohorts", "measures")
    )
    for name in OUTPUTS[:2]:
        names = pd.read_csv(tmp_path / "out" / name).columns.str.replace(
            "_(weekday|weekend|weighted)$", "", regex=True
        )
        columns = set(names) - {f"{c}_minutes" for c in knn().classes}
        assert [column for column in columns if f"`{column}`" not in manual] == []


def test_a_repeat_labels_only_what_has_changed(predict, study, tmp_path):
    def labelled_again(*arguments, **named):
        before = {path: path.stat().st_mtime_ns for path in out.rglob("timeline.csv")}
        assert predict(study, *arguments, **named) == 0
        return {
            path.parent.name
            for path in out.rglob("timeline.csv")
            if before.get(path) != path.stat().st_mtime_ns
        }

    out = tmp_path / "out"
    assert len(labelled_again()) == 4
    first = contents(out)
    assert labelled_again() == set() and contents(out) == first
    write(study / "007.csv", table(("run", 20)))
    (out / "=a/report.html").unlink()
    (out / "a/acc/profile.json").unlink()
    assert labelled_again() == {"007", "=a", "acc"}
    assert len(labelled_again("--no-smoothing")) == 4
    toy_model("model=knn", "features=raw", windows=toy_windows(subjects=2)).save(tmp_path / "other")
    assert len(labelled_again("--no-smoothing", model="other")) == 4


def test_results_inside_the_study_are_no_recordings_and_a_moved_study_keeps_its_folders(predict, study):
    assert predict(study, out="study/out") == 0
    moved = study.rename(study.with_name("moved"))
    assert predict(moved, out="moved/out") == 0
    assert len(pd.read_csv(moved / "out/cohort.csv")) == len(written(moved / "out")) == len(NAMES)


def test_the_users_own_files_are_not_overwritten(predict, study, capsys):
    path = write(study / "days.csv", table(("sit", 10)))
    (study / "report.html").write_text("Mine")
    before = path.read_bytes()
    assert predict(path, out="study") == 0
    assert (path.read_bytes(), (study / "report.html").read_text()) == (before, "Mine")
    assert "so it is kept" in capsys.readouterr().err


@pytest.mark.parametrize("shards", [("3/3", "1/3", "2/3"), ("0/2", "1/2")])
def test_shards_give_the_same_tables(predict, study, tmp_path, shards):
    (study / "bad.csv").write_text("Dear diary\n")
    assert predict(study, out="whole") == 2
    predict(study, "--shard", shards[0])
    assert len(pd.read_csv(tmp_path / "out/cohort.csv")) == 6 // len(shards)
    assert "Incomplete" in (tmp_path / "out/report.html").read_text()
    for shard in shards[1:]:
        predict(study, "--shard", shard)
    assert contents(tmp_path / "out") == contents(tmp_path / "whole")


def test_a_shard_that_finishes_while_another_writes_is_not_lost(predict, study, tmp_path, monkeypatch):
    write_tables = Tables._write

    def overtaken(tables):
        monkeypatch.setattr(Tables, "_write", write_tables)
        assert predict(study, "--shard", "2/2") == 0
        return write_tables(tables)

    monkeypatch.setattr(Tables, "_write", overtaken)
    assert predict(study, "--shard", "1/2") == 0
    assert len(pd.read_csv(tmp_path / "out/cohort.csv")) == len(NAMES)


def test_spawned_workers_give_the_same_tables(predict, study, tmp_path, monkeypatch):
    monkeypatch.setenv("HAR_START_METHOD", "spawn")
    assert predict(study, out="one") == predict(study, "--jobs", 2) == 0
    assert contents(tmp_path / "out") == contents(tmp_path / "one")


@pytest.mark.skipif(sys.platform != "linux", reason="the workers must be forked")
def test_a_file_that_kills_its_worker_fails_alone(predict, study, tmp_path, monkeypatch):
    open_feed = work.open_feed

    def fatal(model, files, *rest):
        if files["wrist"].name == "=a.csv":
            os.kill(os.getpid(), signal.SIGKILL)
        return open_feed(model, files, *rest)

    monkeypatch.setattr(work, "open_feed", fatal)
    assert predict(study, "--jobs", 2) == 2
    cohort = pd.read_csv(tmp_path / "out/cohort.csv")
    assert list(cohort.status) == ["ok", "failed", "ok", "ok", "ok"] and "killed" in cohort.message[1]


def test_a_killed_command_keeps_what_it_had_finished(predict, model, study, tmp_path):
    for number in range(25):
        (study / f"c{number}.csv").write_bytes((study / "b/acc.csv").read_bytes())
    command = [
        sys.executable,
        "-m",
        "har",
        "predict",
        model,
        study,
        "-o",
        "out",
        "--valid-hours",
        "0.004",
        "--jobs",
        "2",
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        finished = next(line for line in process.stderr if line.startswith("[2/"))
        process.kill()
        process.stderr.read()
    name = finished.split("] ")[1].split(":")[0].removesuffix(".csv")
    kept = written(tmp_path / "out")
    assert len(kept) < 30
    assert predict(study) == predict(study, out="whole") == 0
    assert written(tmp_path / "out")[name] == kept[name]
    assert contents(tmp_path / "out") == contents(tmp_path / "whole")


def test_folders_of_several_sensors_are_paired_by_name(predict, study, tmp_path):
    toy_model("model=knn", "features=raw", sensors={"wrist": WRIST, "thigh": WRIST}).save(tmp_path / "two")
    assert predict("wrist=study/a", "thigh=study/b", model="two") == 2
    cohort = pd.read_csv(tmp_path / "out/cohort.csv")
    assert list(zip(cohort.file, cohort.status, strict=True)) == [("acc.csv", "ok"), ("acc.txt", "failed")]
    assert list(
        json.loads((tmp_path / "out/acc/profile.json").read_text())["calibration"]["other_sensors"]
    ) == ["thigh"]


def test_classes_named_like_columns_get_their_own(predict, study, tmp_path):
    windows = replace(toy_windows(), classes=("sleep", "=1+1", "worn"))
    toy_model("model=knn", "features=raw", windows=windows).save(tmp_path / "odd")
    assert predict(study / "007.csv", model="odd") == 0
    days = pd.read_csv(tmp_path / "out/days.csv")
    own = days[["class_sleep_minutes", "class_=1+1_minutes", "class_worn_minutes"]]
    assert list(own.sum(axis=1)) == pytest.approx(list(days.worn_minutes), abs=0.02)


def test_an_empty_folder_and_a_wrong_shard_are_refused(predict, study, capsys):
    (study / "empty").mkdir()
    assert predict(study / "empty") == 2 and "holds no recordings" in capsys.readouterr().err
    with pytest.raises(SystemExit):
        predict(study, "--shard", "3/2")
