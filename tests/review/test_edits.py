"""What the page writes is what training and `--exclude` read, and nothing else in the files changes."""

import errno
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import har
from har.readers import ReadOptions
from har.readers.folder.reader import FolderReader
from tests.review.desks import Tab, write_study
from tests.wearer import knn, table, write

pytestmark = pytest.mark.filterwarnings("ignore::har.InputWarning")


@pytest.fixture
def study(tmp_path):
    return write_study(tmp_path / "study")


def as_trained(folder):
    return {
        (recording.subject, recording.name): sorted(
            (each.label, round(each.start_s, 1), round(each.end_s, 1)) for each in recording.intervals
        )
        for recording in FolderReader(folder, ReadOptions(), needs_subjects=False).recordings()
    }


def test_labels_are_made_moved_split_and_deleted_and_training_reads_them(study):
    before, tab = (study / "007.csv").read_bytes(), Tab.of(study)
    tab.edit("put", 10, 90, "sit")
    tab.edit("put", 40, 50, '=Fidget, "much"')
    assert tab.spans == [("sit", 10, 40), ('=Fidget, "much"', 40, 50), ("sit", 50, 90)]
    tab.edit("move", 45, 60, at=1)
    tab.edit("split", 70, at=2)
    tab.edit("delete", at=0)
    tab.edit("put", 70, 9999, "SIT", at=2)
    expected = [('=Fidget, "much"', 45, 60), ("sit", 60, 70), ("sit", 70, 300)]
    assert tab.spans == expected and as_trained(study) == {("007", "007.csv"): expected}
    assert pd.read_csv(study / "labels.csv").label[0] == '\'=Fidget, "much"'
    assert (study / "007.csv").read_bytes() == before


@settings(max_examples=12, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(
        st.tuples(st.integers(0, 280), st.integers(1, 120), st.sampled_from("ab")), min_size=1, max_size=6
    )
)
def test_each_second_has_the_label_that_was_put_last_and_undoing_restores_the_file(study, puts):
    (study / "labels.csv").write_text("file,subject,label,start_s,end_s,set_by\n007.csv,007,c,0,300,\n")
    tab, seconds = Tab.of(study), np.full(300, "c")
    changes = [tab.edit("put", start, start + length, label) for start, length, label in puts]
    for start, length, label in puts:
        seconds[start : start + length] = label
    assert "".join(label * round(end - start) for label, start, end in tab.spans) == "".join(seconds)
    for change in changes[::-1]:
        tab.edit("undo", change=change)
    assert (study / "labels.csv").read_text().splitlines()[1:] == ["007.csv,007,c,0,300,"]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("start,end", "100,200"),
        ("Begin,Stop", "2024-03-01 09:01:40,2024-03-01 09:03:20"),
        ("date,start,end", "01.03.2024,9:01:40,9:03:20"),
        ("start_ms,end_ms", "100000,200000"),
        ("start_min,end_min", "1.6667,3.3333"),
        ("start_sample,end_sample", "2000,4000"),
        ("first_sample,last_sample", "2001,4000"),
        ("start_s,duration_s", "100,100"),
    ],
)
def test_a_table_keeps_its_own_form_of_times(study, header, row):
    (study / "labels.csv").write_text(f"file,subject,label,{header}\n007,ann,walk,{row}\n")
    tab = Tab.of(study)
    assert tab.spans == [("walk", 100, 200)]
    tab.edit("put", 150, 250, "run")
    assert as_trained(study) == {("ann", "007.csv"): [("run", 150, 250), ("walk", 100, 150)]}
    assert (study / "labels.csv").read_text().startswith(f"file,subject,label,{header},set_by\n")


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_the_users_own_columns_lines_and_encoding_survive(study, encoding):
    lines = [
        "Étude 2;;;",
        "File;Participant;Activity;Remarque",
        '007.csv;007;sit;"très; ""calme""',
        'suite"',
        "# kept",
        "b/wrist.csv;8;walk; à part",
    ]
    (path := study / "labels.csv").write_bytes("\r\n".join(lines).encode(encoding))
    path.chmod(0o664)
    tab = Tab.of(study)
    tab.edit("put", 100.5, 300, "walk")
    assert path.read_bytes().decode(encoding).replace("\r\n", "\n").splitlines() == [
        lines[0],
        f"{lines[1]};set_by;start_s;end_s",
        lines[2],
        'suite";person;0,0000;100,5000',
        "007.csv;007;walk;;person;100,5000;300,0000",
        "# kept",
        f"{lines[5]};;;",
    ]
    assert b"\r" in path.read_bytes() and path.stat().st_mode & 0o777 == 0o664
    assert as_trained(study)["007", "007.csv"] == [("sit", 0, 100.5), ("walk", 100.5, 300)]


def test_a_second_tab_and_an_edit_by_hand_lose_nothing(study):
    first = Tab.of(study)
    second, other_command = Tab(first.desk), Tab.of(study)
    change = first.edit("put", 0, 50, "sit")
    assert second.attempt("put", 40, 60, "walk").status_code == 409
    second.edit("put", 100, 150, "walk")
    with (study / "labels.csv").open("a") as file:
        file.write("007.csv,007,run,200,250")
    other_command.edit("put", 260, 270, "run")
    assert other_command.spans == [("sit", 0, 50), ("walk", 100, 150), ("run", 200, 250), ("run", 260, 270)]
    other_command.edit("move", 0, 60, at=0)
    assert (
        first.attempt("delete", at=0).status_code == first.attempt("undo", change=change).status_code == 409
    )
    assert len(first.refresh()["spans"]) == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("file,subject,label,start,end\n007.csv,007,sit,soon,later\n", "'soon' is neither"),
        ("Dear diary\n", "no header"),
        ("subject,label\n007,sit\n", "with the columns file"),
        (
            "file,label,date,start,end\n007.csv,sit,2024-03-01,9:00:00,9:01:00\n007.csv,run,,0904,0905\n",
            None,
        ),
    ],
)
def test_a_table_that_cannot_be_changed_safely_is_left_as_it_is(study, text, message):
    (study / "labels.csv").write_text(text)
    tab = Tab.of(study)
    answer = tab.attempt("put", 10, 20, "walk") if message else tab.attempt("delete", at=0)
    assert answer.status_code == 400 and (study / "labels.csv").read_text() == text
    assert not message or (message in answer.json["error"] and message in tab.state["problems"][0])


def test_a_workbooks_labels_are_shown_and_not_hidden_behind_a_new_table(study):
    book = openpyxl.Workbook()
    for row in (["file", "subject", "label", "start", "end"], ["007.csv", "007", "walk", 100, 200]):
        book.active.append(row)
    book.save(study / "labels.xlsx")
    tab = Tab.of(study)
    assert (
        tab.spans == [("walk", 100, 200)] and "labels.xlsx" in tab.attempt("put", 0, 10, "sit").json["error"]
    )
    assert not (study / "labels.csv").exists()


def test_a_full_disk_is_reported_and_changes_neither_table(study, monkeypatch):
    tab = Tab.of(study)
    tab.edit("put", 0, 50, "sit")
    before, write_bytes = (study / "labels.csv").read_bytes(), Path.write_bytes

    def filling(path, content):
        if content.startswith(b"file,subject"):
            raise OSError(errno.ENOSPC, "No space left on device")
        return write_bytes(path, content)

    monkeypatch.setattr(Path, "write_bytes", filling)
    answer = tab.attempt("put", 20, 30, "post", kind="exclusion")
    assert answer.status_code == 507 and "disk is full" in answer.json["error"]
    assert (study / "labels.csv").read_bytes() == before
    assert sorted(path.name for path in study.iterdir()) == ["007.csv", "b", "labels.csv"]


@pytest.mark.parametrize("number", [0, 1])
def test_excluded_time_has_no_labels_and_is_what_predict_leaves_out(study, tmp_path, number):
    tab = Tab.of(study, number=number)
    tab.edit("put", 0, 100, "sit")
    change = tab.edit("put", 6, 18, "-in the post", kind="exclusion")
    assert tab.spans == [("sit", 0, 6), ("sit", 18, 100), ("-in the post", 6, 18)]
    assert "is excluded" in tab.attempt("put", 10, 15, "sit").json["error"]
    around = tab.edit("put", 3, 30, "run")
    assert tab.spans[:4] == [("sit", 0, 3), ("run", 3, 6), ("run", 18, 30), ("sit", 30, 100)]
    tab.edit("undo", change=around)
    cohort = har.cohort(knn(), study, tmp_path / "out", exclude=study / "exclude.csv", jobs=1)
    assert cohort.excluded[["file", "minutes", "reason"]].to_numpy().tolist() == [
        [tab.state["name"], 0.2, "-in the post"]
    ]
    with pytest.warns(har.InputWarning, match="exclude.csv is not used"):
        assert len(har.cohort(knn(), study, tmp_path / "out", jobs=1).recordings) == 2
    tab.edit("undo", change=change)
    assert tab.spans == [("sit", 0, 100)]


def test_a_recording_can_be_given_to_another_person_before_and_after_it_has_labels(study):
    tab = Tab.of(study, number=1)
    assert tab.state["subject"] == "b"
    tab.edit("subject", value="008")
    tab.edit("put", 0, 50, "sit")
    assert list(as_trained(study)) == [("008", "b/wrist.csv")]
    tab.edit("subject", value="009")
    assert list(as_trained(study)) == [("009", "b/wrist.csv")]


@pytest.mark.parametrize("name", ["=1+1.csv", "# 1.csv", "a, b é.csv", "<img src=x>.csv"])
def test_any_name_of_a_file_finds_it_again(tmp_path, name):
    write(tmp_path / name, table(("sit", 30)))
    Tab.of(tmp_path / name).edit("put", 0, 20, "sit")
    assert [found for _, found in as_trained(tmp_path)] == [name]


@pytest.mark.parametrize("value", ["", " ", "nan", "N/A"])
def test_a_name_that_would_be_read_as_no_label_is_refused(study, value):
    assert Tab.of(study).attempt("put", 0, 20, value).status_code == 400


def test_undoing_puts_no_label_over_one_that_another_tab_has_made(study):
    first = Tab.of(study)
    first.edit("put", 10, 50, "sit")
    deleted = first.edit("delete", at=0)
    Tab(first.desk).edit("put", 20, 60, "walk")
    assert first.attempt("undo", change=deleted).status_code == 409
    assert as_trained(study) == {("007", "007.csv"): [("walk", 20, 60)]}


def test_a_recordings_own_labels_are_told_of_and_count_again_after_undoing(tmp_path):
    write(tmp_path / "ann.csv", table(("sit", 30)).assign(label="own"))
    before, tab = as_trained(tmp_path), Tab.of(tmp_path)
    assert "column of its own" in tab.state["problems"][0]
    tab.edit("undo", change=tab.edit("put", 0, 20, "sit"))
    assert as_trained(tmp_path) == before


def test_a_table_above_or_below_the_opened_folder_is_told_of(study):
    Tab.of(study, number=1).edit("put", 0, 20, "sit")
    alone = Tab.of(study / "b/wrist.csv")
    assert str(study / "labels.csv") in alone.state["problems"][0]
    alone.edit("put", 0, 20, "walk")
    assert str(study / "b/labels.csv") in Tab.of(study, number=1).state["problems"][0]


def test_labels_in_time_that_was_excluded_by_hand_are_told_of_until_it_is_excluded_again(study):
    tab = Tab.of(study)
    tab.edit("put", 0, 100, "sit")
    (study / "exclude.csv").write_text("file,start,end,reason\n007.csv,0 s,50 s,post\n")
    assert "still learn" in tab.refresh()["problems"][0]
    tab.edit("put", 0, 50, "post", at=1, kind="exclusion")
    assert tab.spans == [("sit", 50, 100), ("post", 0, 50)] and not tab.state["problems"]


def test_naming_one_person_in_a_table_without_people_names_the_others(study):
    (study / "labels.csv").write_text("file,label,start_s,end_s\nb/wrist.csv,sit,0,10\n")
    tab = Tab.of(study)
    tab.edit("subject", value="ann")
    tab.edit("put", 0, 20, "sit")
    assert set(as_trained(study)) == {("ann", "007.csv"), ("b", "b/wrist.csv")}


def test_files_whose_names_a_table_cannot_tell_apart_are_not_labelled(tmp_path):
    for name in ("a b.csv", "a  b.csv"):
        write(tmp_path / name, table(("sit", 30)))
    assert "Rename one" in Tab.of(tmp_path).attempt("put", 0, 20, "sit").json["error"]


def test_labels_kept_with_results_reach_their_recordings_and_no_other_file(study, tmp_path):
    har.cohort(knn(), study / "007.csv", results := tmp_path / "results", jobs=1)
    Tab.of(results).edit("put", 0, 20, "sit")
    assert list(as_trained(results).values()) == [[("sit", 0, 20)]]
    with (results / "labels.csv").open("a") as file:
        file.write("../study/b/wrist.csv,b,sit,0,20,\n")
    with pytest.raises(har.InputError, match="line 3: there is no file"):
        as_trained(results)
