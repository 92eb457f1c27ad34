"""A study's tables, as people save them."""

from datetime import UTC, date, datetime, time, timedelta

import openpyxl
import pytest

from har.errors import InputError, InputWarning
from har.readers import FLAGS, ReadOptions
from har.readers.study.diary import read_diary
from har.readers.study.exclusions import read_exclusions
from har.readers.study.roster import read_roster

at = datetime.fromisoformat


@pytest.fixture
def read(tmp_path):
    def run(reader, text, encoding="utf-8", **options):
        (tmp_path / "table.csv").write_text(text, encoding=encoding)
        return reader(tmp_path / "table.csv", ReadOptions(spell=FLAGS, **options))

    return run


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_roster_with_a_title_semicolons_and_its_own_spellings(read, encoding):
    text = "Wave 1, final;;\n\nFile Name;PARTICIPANT ID;Visit;Sampling rate (Hz);Time zone;Unit;Größe\r\n"
    text += "a.csv;007;1;12,5 Hz;europe/london;m/s2;1,82\r\n;;;;;;\r\nb.cwa;NA;;;;;\r\n"
    first, second = read(read_roster, text, encoding)
    assert (first.file, first.participant, first.visit, second.participant) == ("a.csv", "007", "1", "NA")
    assert (
        first.reading == {"rate_hz": 12.5, "timezone": "Europe/London", "unit": "m/s2"} and not second.reading
    )
    assert first.cells["Größe"] == "1,82" and first.place.endswith("line 4")


def test_a_workbook_is_read_as_it_looks_and_each_table_finds_its_sheet(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "files": [["Our study"], ["file", "participant", "start date", "end date"], ["a.csv", 7]],
        "nights": [
            ["participant", "date", "bed", "up"],
            ["007", date(2024, 3, 4), time(23, 15), timedelta(hours=7)],
        ],
        "Exclusions": [
            ["participant", "start", "end"],
            ["007", date(2024, 3, 4), date(2024, 3, 5)],
            ["007", datetime(2024, 3, 4, 9), datetime(2024, 3, 5)],
        ],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book["files"]["B3"].number_format = "000"
    book.save(path := tmp_path / "study.xlsx")
    assert read_roster(path, ReadOptions())[0].participant == "007"
    assert [(row.start, row.end) for row in read_diary(path, ReadOptions())] == [
        (at("2024-03-04 23:15"), at("2024-03-05 07:00"))
    ]
    assert [row.end for row in read_exclusions(path, ReadOptions())] == [at("2024-03-06"), at("2024-03-05")]


@pytest.mark.parametrize(
    ("header", "row", "start", "end"),
    [
        ("start,end", "2024-03-04 09:00,2024-03-04T10:30:00", at("2024-03-04 09:00"), at("2024-03-04 10:30")),
        ("From,To", "04.03.2024 9:00,04.03.2024 10:30", at("2024-03-04 09:00"), at("2024-03-04 10:30")),
        ("start,end", "3/4/2024 9:00 PM,3/13/2024 1:00 AM", at("2024-03-04 21:00"), at("2024-03-13 01:00")),
        ("start,end", "4 Mar 2024,20240305", at("2024-03-04"), at("2024-03-06")),
        ("start,end", ",2024-03-04 10:00Z", None, datetime(2024, 3, 4, 10, tzinfo=UTC)),
        ("date,start,end", "2024-03-04,22.30,0100", at("2024-03-04 22:30"), at("2024-03-05 01:00")),
        ("start date,end date", "2024-03-04,2024-03-05", at("2024-03-04"), at("2024-03-06")),
        (
            "start date,end date",
            "2024-03-04 9:00,2024-03-04 9:30",
            at("2024-03-04 09:00"),
            at("2024-03-04 09:30"),
        ),
        ("start date,end date", ",2024-03-05", None, at("2024-03-06")),
        ("start date,end date", "2024-03-04,", at("2024-03-04"), None),
        ("start date,end date", "2024-03-04 14:00,2024-03-05", at("2024-03-04 14:00"), at("2024-03-06")),
        (
            "start date,start time,end date,end time",
            "2024-03-04,9:00,,9:30",
            at("2024-03-04 09:00"),
            at("2024-03-04 09:30"),
        ),
        ("start,end", "0 s,10.5 s", 0, 10.5),
        ("date", "45355", at("2024-03-04"), at("2024-03-05")),
        ("start,end", "60,120.5", 60, 120.5),
        ("start_s,end_s", "0,10", 0, 10),
    ],
)
def test_the_times_of_an_exclusion(read, header, row, start, end):
    (found,) = read(read_exclusions, f"participant,{header},reason\n007,{row},in the post\n")
    assert (found.participant, found.start, found.end, found.reason) == ("007", start, end, "in the post")


@pytest.mark.parametrize(
    ("row", "bed", "up"),
    [
        ("2024-03-04,23:00,7:00", "04 23:00", "05 07:00"),
        ("2024-03-04,00:30,07:00", "05 00:30", "05 07:00"),
        ("2024-03-04,24:00,7 am", "05 00:00", "05 07:00"),
        ("2024-03-04,10:30 PM,6h45", "04 22:30", "05 06:45"),
        ("2024-03-04,09:00,17:00", "04 09:00", "04 17:00"),
        ("2024-03-04,2024-03-04 01:00,08:00", "04 01:00", "04 08:00"),
        ("2024-03-04,23:00,2024-03-05 07:00", "04 23:00", "05 07:00"),
    ],
)
def test_the_night_of_a_date(read, row, bed, up):
    (found,) = read(read_diary, f"ID,Date,Bedtime,Get up\n007,{row}\n")
    assert (found.start, found.end) == (at(f"2024-03-{bed}"), at(f"2024-03-{up}"))


def test_an_ambiguous_date_is_settled_by_another_row_or_by_the_flag(read):
    text = "participant,date,bed,up\n007,03/04/2024,23:00,07:00\n"
    with pytest.raises(InputError, match=r"line 2.*03/04/2024.*--date-order dmy"):
        read(read_diary, text)
    assert read(read_diary, text, date_order="mdy")[0].start.month == 3
    assert read(read_diary, text + "007,13/04/2024,23:00,07:00\n")[0].start.month == 4
    with pytest.raises(InputError, match="line 3"):
        read(read_diary, text + "007,03/14/2024,23:00,07:00\n", date_order="dmy")


def test_a_nap_in_the_diary_is_no_night(read):
    with pytest.warns(InputWarning, match="too short for a night"):
        assert not read(read_diary, "participant,date,bed,up\n007,2024-03-04,13:55,15:15\n")


def test_a_night_that_is_half_filled_in_is_left_out_with_a_warning(read):
    with pytest.warns(InputWarning, match="line 3"):
        assert not read(read_diary, "participant,date,bed,up\n007,2024-03-04,,\n007,2024-03-05,23:00,NA\n")


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_roster, "file,age\na.csv,3", "no header with the columns file and participant"),
        (read_roster, "file,participant\na.csv,", "line 2 names no participant"),
        (read_roster, "file,participant,participant\na.csv,1,2", "two columns for participant"),
        (read_roster, "file,participant,rate\na.csv,1,fast", "line 2: the rate 'fast' is not valid"),
        (read_roster, "file,participant,timezone\na.csv,1,Mars", "line 2: the timezone 'Mars' is not valid"),
        (read_roster, "file,participant,note\na.csv,1,left, then right", "more cells than the header"),
        (read_exclusions, "file,start,end\na,2024-03-05 10:00,2024-03-04 10:00", "not after the start"),
        (read_exclusions, "file,start,end\na,09:00,10:00", "has no date"),
        (read_exclusions, "file,start,end\na,45355.5,45355.75", "may be seconds"),
        (read_exclusions, "file,start,end\na,9.30,10.30", "may be seconds"),
        (read_exclusions, "file,start,end\na,60,2024-03-04", "both as plain seconds"),
        (read_exclusions, "file,start,end\na,13/03/2024,03/14/2024", "not a date in the order"),
        (read_exclusions, "file,start,end\na,Monday,Tuesday", "not a date"),
        (
            read_exclusions,
            "file,date,off,on,reason\na,2024-03-04,9:00,9:30,swim",
            "seems to have times of day",
        ),
        (read_exclusions, "file,date,bed,up\na,2024-03-04,23:00,7:00", "no header"),
        (read_exclusions, "file,date,off,on,reason\na,2024-03-04,1800,1915,swim", "times of day in 'off'"),
        (read_exclusions, "file,date,reason\na,,no problems", "line 2 has no times"),
        (read_exclusions, "file,start,end,reason\na,,,", "line 2 has no times"),
        (read_exclusions, "file,start (min),end (min)\na,60,120", "may be seconds"),
        (read_exclusions, "file,start,end\na,1800,1915", "may be seconds"),
        (read_exclusions, "file,start (UTC),end (UTC)\na,2024-03-04,2024-03-05", "UTC in a heading"),
        (read_diary, "file,date,bed,up\na,2024-03-04,11:00,7:00", "20 hours in bed"),
        (read_diary, "file,date,bed,up\na,2024-03-04,22.5,7", "not clearly a time of day"),
        (read_diary, "file,date,bed,up\na,,22:00,7:00", "has no date"),
    ],
)
def test_what_is_wrong_or_unclear_is_refused_by_its_line(read, reader, text, message):
    with pytest.raises(InputError, match=message):
        read(reader, text + "\n")
