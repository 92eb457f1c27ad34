"""From a folder and a study's tables to `participants.csv`."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import har
from har.__main__ import main
from tests.wearer import knn, saved_knn, slow_model, table, write
from tests.week import Diary, write_bin

ROSTER = """Files of the trial
File;Participant;Visit;Unit;Rate;Timezone;Arm;=z
first.bin;007;1;;;;active;-1.5
site_b\\Second.csv;007;2;;;America/New_York;active;-1.5
counts;012;1;256;5;;<b>control</b>;=1+1
lost.cwa;013;1;;;;control;0
"""
EXCLUDE = (
    "participant,start,end,reason\n7,13.03.2024 12:00,13.03.2024 15:00,in the *post*\n012,,3600,set-up\n"
)
DIARY = "participant,date,bed,up\n007,2024-03-01,00:30,06:00\n"
TABLES = {"study": "study/files.csv", "exclude": "exclude.csv", "diary": "diary.csv"}
pytestmark = pytest.mark.filterwarnings("ignore::har.InputWarning")


def two_days(seed):
    """From midnight, with nights from 23:00 to 07:00."""
    return Diary(seed=seed).asleep(420).awake(960).asleep(480).awake(960).asleep(60)


def read(path):
    return pd.read_csv(path, dtype={"participant": str, "visit": str})


@pytest.fixture(scope="module")
def labelled(tmp_path_factory):
    """A GENEActiv from a Friday, a phone in New York from a Tuesday, counts with no clock, and a stray."""
    root = tmp_path_factory.mktemp("trial")
    (root / "study/site_b").mkdir(parents=True)
    write_bin(root / "study/first.bin", two_days(0), "2024-03-01T00:00:00")
    phone = pd.DataFrame(9.80665 * two_days(1).true_g(), columns=list("xyz")).round(3)
    phone.insert(0, "time", 1_710_216_000_000 + 200 * np.arange(len(phone)))
    phone.to_csv(root / "study/site_b/second.csv", index=False)
    np.save(root / "study/counts.npy", np.round(256 * Diary(seed=2).awake(1100).true_g()))
    write(root / "study/stray.csv", table(("sit", 30)))
    for name, text in zip(TABLES.values(), (ROSTER, EXCLUDE, DIARY), strict=True):
        (root / name).write_text(text)
    slow_model().save(root / "model")
    flags = [f"--{flag}={root / name}" for flag, name in TABLES.items()]
    rule = ["--sleep", "--min-days", "1", "--min-weekend-days", "1", "--jobs", "1"]
    assert (
        main(["predict", str(root / "model"), str(root / "study"), "-o", str(root / "out"), *flags, *rule])
        == 0
    )
    return root


def test_each_participant_and_visit_gets_a_row_and_each_loss_is_counted(labelled):
    rows, flow = read(labelled / "out/participants.csv"), read(labelled / "out/inclusion.csv")
    assert list(rows.participant + "/" + rows.visit) == ["007/1", "007/2", "012/1", "013/1"]
    assert list(rows.reason.fillna("")) == [
        "",
        "under 1 valid weekend day",
        "under 1 valid weekend day",
        "no file",
    ]
    assert list(rows.included) == [True, False, False, False] and list(rows.valid_days[:3]) == [2, 2, 1]
    assert list(flow.participants) == [3, 2, 2, 2, 1] and list(flow.visits_lost) == [0, 1, 0, 0, 2]
    assert rows.message[3] == "lost.cwa is missing." and rows.iloc[3]["days":].isna().all()
    assert list(rows["study_=z"]) == ["-1.5", "-1.5", "'=1+1", "0"] and rows.Arm[2] == "<b>control</b>"
    cohort = read(labelled / "out/cohort.csv").set_index("file")
    assert "no row in the study's table" in cohort.message["stray.csv"] and "files.csv" not in cohort.index
    assert rows.mvpa_minutes[1] == cohort.mvpa_minutes["site_b/second.csv"] > 0


def test_each_file_is_read_with_its_own_unit_rate_and_zone(labelled):
    days = read(labelled / "out/days.csv").set_index("file")
    assert days.worn_minutes["counts.npy"] == pytest.approx(1100 - 60, abs=0.2)
    assert days.enmo_mg["counts.npy"] == pytest.approx(Diary(seed=2).awake(1100).enmo_mg(), abs=1)
    phone = days.loc["site_b/second.csv"]
    assert list(phone.weekday) == ["Tuesday", "Wednesday"] and phone.night_onset.iloc[0].endswith("-04:00")


def test_excluded_time_counts_as_not_worn_and_is_accounted_for(labelled):
    before, day = (row for _, row in read(labelled / "out/days.csv").query("visit == '2'").iterrows())
    assert [day.excluded_minutes, day.non_wear_minutes, day.part_not_worn_minutes] == pytest.approx(
        [180] * 3, abs=0.2
    )
    assert day.band_light_minutes + day.mvpa_minutes == pytest.approx(
        (before.band_light_minutes + before.mvpa_minutes) * 13 / 16, rel=0.03
    )
    excluded = read(labelled / "out/excluded.csv")
    assert excluded[["file", "minutes", "reason"]].to_numpy().tolist() == [
        ["counts.npy", 60, "set-up"],
        ["site_b/second.csv", 180, "in the *post*"],
    ]
    assert "in the *post*" in (labelled / "out/site_b/second/report.html").read_text()


def test_a_diary_bounds_its_night_and_no_other(labelled):
    days = read(labelled / "out/days.csv").query("participant == '007'").reset_index()
    assert "2024-03-02T00:30" <= days.night_onset[0] < days.night_wake[0] <= "2024-03-02T06:00:00.000"
    assert days.night_sleep_minutes[0] == pytest.approx(330, abs=3) and days.night_in_bed_minutes[0] == 330
    assert days.part_sleep_minutes[0] == pytest.approx(420, abs=10) and days.night_latency_minutes[0] < 3
    assert days.night_sleep_minutes[2] == pytest.approx(480, abs=10) and np.isnan(
        days.night_in_bed_minutes[2]
    )


def test_a_diary_guides_a_published_rule_and_an_exclusion_leaves_a_night_not_whole(labelled, tmp_path):
    (tmp_path / "diary.csv").write_text(
        "file,date,bed,up\nfirst,2024-03-01,22:00,05:00\nfirst,2024-03-02,13:00,16:00\n"
    )
    (tmp_path / "out.csv").write_text("file,start,end\nfirst,2024-03-02 02:00,2024-03-02 02:30\n")
    tables = {"diary": tmp_path / "diary.csv", "exclude": tmp_path / "out.csv", "sleep": "vanhees2018"}
    cohort = har.cohort(labelled / "model", labelled / "study/first.bin", tmp_path, **tables)
    night = cohort.days.iloc[0]
    assert night.night_sleep_minutes == pytest.approx(330, abs=10) and night.night_waso_minutes < 10
    assert night.night_latency_minutes == pytest.approx(60, abs=2) and not night.night_whole
    assert (
        "No sleep was found in the diary's time in bed from 2024-03-02 13:00" in cohort.recordings.message[0]
    )


@pytest.mark.parametrize(
    ("excluded", "diary"),
    [("2024-03-01 22:00,2024-03-02 02:00", True), ("2024-03-02 01:00,2024-03-02 04:30", False)],
)
def test_what_is_left_of_an_excluded_night_is_no_nap_and_enters_no_mean(labelled, tmp_path, excluded, diary):
    (tmp_path / "diary.csv").write_text(
        "file,date,bed,up\nfirst,2024-03-01,23:00,07:00\nfirst,2023-03-02,23:00,07:00"
    )
    (tmp_path / "out.csv").write_text(f"file,start,end\nfirst,{excluded}\n")
    tables = {"diary": tmp_path / "diary.csv" if diary else None, "exclude": tmp_path / "out.csv"}
    cohort = har.cohort(labelled / "model", labelled / "study/first.bin", tmp_path, sleep=True, **tables)
    night = cohort.days.iloc[0]
    assert (
        night.nap_minutes == 0 and np.isnan(night.night_latency_minutes) and cohort.recordings.nights[0] == 0
    )
    assert ("lie outside the recordings" in (tmp_path / "report.html").read_text()) == diary


def test_the_dictionary_has_every_column_and_the_methods_say_what_was_done(labelled):
    out = labelled / "out"
    dictionary = read(out / "dictionary.csv")
    for path in (*out.glob("*.csv"), out / "first/timeline.csv"):
        assert list(dictionary.column[dictionary.table == path.name]) == list(read(path))
    methods = " ".join((out / "methods.md").read_text().split())
    for fact in (
        "4 recordings",
        "4.0 hours of 2 recordings",
        r"in the \*post\*",
        "bounded 1 night",
        "Of 4 visits, we included 1",
    ):
        assert fact in methods
    assert "van Hees et al. 2018" not in methods and "- Rowlands et al. 2018. doi" in methods
    page = (out / "report.html").read_text()
    assert "lost.cwa" in page and "stray.csv" in page and "The mean day" in page


def test_python_gives_the_same_and_a_changed_table_redoes_only_what_it_touches(labelled, tmp_path):
    out = shutil.copytree(labelled / "out", tmp_path / "out")

    def labelled_again(**texts):
        tables = {flag: labelled / name for flag, name in TABLES.items()}
        for flag, text in texts.items():
            (tables := tables | {flag: tmp_path / f"{flag}.csv"})[flag].write_text(text)
        before = {path: path.stat().st_ino for path in out.rglob("timeline.csv")}
        rule = {"sleep": True, "min_days": 1, "min_weekend_days": 1, "jobs": 1}
        cohort = har.cohort(labelled / "model", labelled / "study", out, **tables, **rule)
        return cohort, {path.parent.name for path, number in before.items() if path.stat().st_ino != number}

    cohort, redone = labelled_again()
    assert not redone and list(cohort.participants.participant) == ["007", "007", "012", "013"]
    written = read(labelled / "out/participants.csv").loc[:, "days":]
    pd.testing.assert_frame_equal(cohort.participants.loc[:, "days":], written, check_dtype=False)
    exclude = EXCLUDE.replace("7,13", "007,2024-05-01,2024-05-02,no such day\n007,13")
    cohort, redone = labelled_again(exclude=exclude)
    assert not redone and list(cohort.excluded.minutes) == [60, 180, 0]
    assert labelled_again(diary=DIARY.replace("06:00", "06:30"))[1] == {"first"}


@pytest.fixture
def small(tmp_path, monkeypatch):
    """Participant 1 has two files that follow each other, in two units. 2 has one."""
    monkeypatch.chdir(tmp_path)
    write(Path("study/a/x.csv"), table(("walk", 60), start="2024-03-01 09:00"))
    metres = table(("run", 60), start="2024-03-01 09:01")
    write(Path("study/b/x.csv"), metres.assign(**{axis: 9.80665 * metres[axis] for axis in "xyz"}))
    write(Path("study/b/y.csv"), table(("sit", 30), start="2024-03-01 09:02"))

    def run(roster="a/x.csv,1,\nb/x.csv,1,m/s2\ny,2,\n", exclude=None, **options):
        Path("files.csv").write_text(f"file,participant,unit\n{roster}")
        if exclude:
            Path("exclude.csv").write_text(exclude)
        options |= {
            "study": "files.csv",
            "exclude": exclude and "exclude.csv",
            "valid_hours": 0,
            "min_days": 1,
        }
        return har.cohort(knn(), "study", "out", jobs=1, **options)

    return run


def test_the_files_of_a_visit_are_joined_on_request_and_a_shared_date_never_counts_twice(small):
    apart = small().participants
    assert list(apart.days) == [1, 1] and "share 1 date" in apart.message[0]
    cohort = small(join=True, exclude="file,start,end\nb/x.csv,2024-03-01 09:01:30,2024-03-01 09:05\n")
    assert list(cohort.recordings.file) == ["a/x.csv", "b/y.csv"]
    first = cohort.participants.iloc[0]
    assert [first.walk_minutes, first.run_minutes, first.excluded_minutes] == pytest.approx(
        [1, 0.5, 0.5], abs=0.05
    )
    assert sorted(path.parent.as_posix() for path in Path("out").rglob("timeline.csv")) == [
        "out/a/x",
        "out/b/x",
        "out/b/y",
    ]


def test_a_files_reading_redoes_it_and_its_participant_does_not(small):
    def stamps():
        return [
            json.loads(path.read_text())["stamp"]["digest"]
            for path in sorted(Path("out").rglob("profile.json"))
        ]

    small()
    before = stamps()
    assert list(small("a/x.csv,9,\nb/x.csv,1,m/s2\ny,2,g\n").participants.participant) == ["9", "1", "2"]
    assert [a == b for a, b in zip(before, stamps(), strict=True)] == [True, True, False]


@pytest.mark.parametrize("written", ["study/b/y.csv", "C:\\Data\\study\\B\\Y.CSV", "./b/y", "y.csv"])
def test_a_file_is_found_as_people_write_it(small, written):
    assert small(f"{written},2,\nc/x.csv,3,\n").participants.files.fillna("").tolist() == ["b/y.csv", ""]


def test_a_folder_stands_for_its_files(small):
    assert list(small("a,1,\nb,2,\n").recordings.participant) == ["1", "2", "2"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"roster": "x.csv,1,\n"}, "could mean a/x.csv and b/x.csv"),
        ({"roster": "y,1,\nb/y.csv,2,\n"}, "line 2 and files.csv, line 3 are both of b/y.csv"),
        ({"roster": "z.csv,1,\n"}, "No row of files.csv names"),
        ({"exclude": "participant,start_s,end_s\n1,0,10\n"}, "fits several recordings"),
        ({"exclude": "file,start_s,end_s\nb/x.csv,0,10\n", "join": True}, "joined to others"),
        ({"diary": "files.csv"}, "sleep is off"),
    ],
)
def test_tables_that_do_not_fit_are_refused_before_any_work(small, options, message):
    with pytest.raises(har.InputError, match=message):
        small(**options)
    assert not Path("out").exists()


def test_a_dated_exclusion_fails_a_recording_with_no_dates_and_a_misspelt_one_is_reported(small):
    write(Path("study/b/y.csv"), table(("sit", 30), start=None))
    with pytest.warns(har.InputWarning, match=r"name nobody in the study.*22 \(exclude.csv, line 3\)"):
        cohort = small(exclude="participant,start,end\n2,2024-03-01,2024-03-01\n22,2024-03-01,\n")
    assert cohort.recordings.status[2] == "failed" and "has none" in cohort.recordings.message[2]
    assert list(cohort.participants.reason.fillna("")) == ["", "not labelled"]


def test_the_users_own_participants_table_is_kept_and_the_page_splits_by_its_columns(small, tmp_path):
    text = "participant,file,<i>site\n1,a,<b>north\n2,b,south\n"
    Path("study/participants.csv").write_text(text)
    flags = ["--study", "study/participants.csv", "--valid-hours", "0", "--jobs", "1"]
    for _ in range(2):
        assert main(["predict", str(saved_knn(tmp_path)), "study", "-o", "study", *flags]) == 0
    assert Path("study/participants.csv").read_text() == text and len(read("study/cohort.csv")) == 3
    page = Path("study/report.html").read_text()
    assert "By study_&lt;i&gt;site" in page and "<th>&lt;b&gt;north</th><th>south</th>" in page
