"""The measures of health studies, on days whose ENMO is known for each minute."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import har
from har.measures.acceleration import in_bouts
from tests.toy import toy_windows
from tests.wearer import knn, slow_model, table, toy_model
from tests.week import Diary

RATE_HZ = 4
PARTS = [f"part_{name}_minutes" for name in ("sleep", "sedentary", "light", "mvpa", "not_worn")]
# 2 mg until 06:00, a walk of 40 minutes at 09:00, a run of 5 at 15:00, and chores from 18:00 to 19:00.
DAY_MG = np.repeat([2, 20, 160, 20, 510, 20, 60, 20], [360, 180, 40, 320, 5, 175, 60, 300])
pytestmark = pytest.mark.filterwarnings("ignore::har.InputWarning")


def profile_of(minutes_mg, start="2024-03-01", **options):
    """`start` is in UTC. A minute of NaN has no samples, and one under 0 lies on a table."""
    level = np.repeat(np.array(minutes_mg, float), 60 * RATE_HZ)
    time_s = np.arange(len(level)) / RATE_HZ
    angle = np.where(level < 0, 0, 0.3 * np.sin(time_s))
    axes = np.column_stack([np.sin(angle), 0 * angle, np.cos(angle)]) * (
        1 + level.clip(min=0)[:, None] / 1000
    )
    frame = pd.DataFrame(axes, columns=list("xyz"))
    frame.insert(0, "time", pd.Timestamp(start, tz="UTC") + pd.to_timedelta(time_s, "s"))
    return slow_model().profile(frame.dropna(), calibration=False, unit="g", **options)


def changed(minutes_mg, first, stop, level):
    minutes_mg = minutes_mg.astype(float)
    minutes_mg[first:stop] = level
    return minutes_mg


def test_a_whole_day_has_the_measures_of_its_minutes():
    day = profile_of(DAY_MG, sleep=True).days.iloc[0]
    middles, minutes = [12.5, 62.5, 162.5, 512.5], [1335, 60, 40, 5]
    expected = {
        "mvpa_minutes": 45,
        "mvpa_bout_minutes": 40,
        "m30_mg": 160,
        "l5_mg": 2,
        "m10_mg": DAY_MG[540:1140].mean(),
        "imputed_enmo_mg": DAY_MG.mean(),
        "intensity_gradient": np.polyfit(np.log(middles), np.log(minutes), 1)[0],
        "band_inactive_minutes": 1335,
        "band_light_minutes": 60,
        "band_moderate_minutes": 40,
        "band_vigorous_minutes": 5,
    }
    assert day[list(expected)].to_dict() == pytest.approx(expected, rel=3e-3)
    assert day.weekday == "Friday" and day[PARTS].sum() == pytest.approx(1440, abs=0.02)


def test_the_least_active_hours_wrap_round_within_the_day():
    assert profile_of(np.roll(DAY_MG, -180)).days.l5_mg[0] == pytest.approx(2, abs=0.01)


@pytest.mark.parametrize(
    ("points", "mvpa", "vigorous"),
    [((40, 200, 600), 5, 0), ("older_wrist", 105, np.nan), ("10,50,150", 105, 45)],
)
def test_the_second_cut_point_is_that_of_mvpa(points, mvpa, vigorous):
    day = profile_of(DAY_MG + 1, cut_points=points).days.iloc[0]
    assert [day.mvpa_minutes, day.band_vigorous_minutes] == pytest.approx([mvpa, vigorous], nan_ok=True)


@pytest.mark.parametrize(
    "points", ["100", "100,40,400", "0.04,0.1,0.4", "adult_wrst", "40,100,nan", [1, 2, 3, 4], 100]
)
def test_wrong_cut_points_are_refused(points):
    with pytest.raises(har.InputError, match="cut-points"):
        knn().profile(table(("sit", 10)), cut_points=points)


def test_a_night_off_the_body_is_filled_in_from_the_other_days():
    days = profile_of([*DAY_MG, *changed(DAY_MG, 0, 360, -1), *DAY_MG]).days
    assert days.enmo_mg[1] == pytest.approx(DAY_MG[360:].mean(), abs=0.2)
    assert list(days.imputed_enmo_mg) == pytest.approx([DAY_MG.mean()] * 3, abs=0.05)
    assert days.l5_mg[1] == pytest.approx(2, abs=0.05) and days.part_not_worn_minutes[1] == pytest.approx(
        360, abs=0.5
    )


def test_a_gap_counts_for_nothing_and_ends_a_bout():
    days = profile_of([*DAY_MG, *changed(DAY_MG, 548, 565, np.nan)]).days
    assert list(days.mvpa_minutes) == [45, 28] and list(days.imputed_mvpa_minutes) == [45, 45]
    assert list(days.mvpa_bout_minutes) == [40, 15]
    assert list(days.part_not_worn_minutes) == pytest.approx([0, 17], abs=0.2)


def test_a_measure_that_lacks_the_data_is_empty():
    profile = profile_of([*DAY_MG[1420:], *DAY_MG[:600], *[-1] * (840 + 1440)], "2024-03-01 23:40")
    brief, partial, unworn = (row for _, row in profile.days.iterrows())
    whole_day = ["l5_mg", "m10_mg", "imputed_enmo_mg", "imputed_mvpa_minutes"]
    assert brief[["m30_mg", "peak30_cadence", "intensity_gradient", *whole_day]].isna().all()
    assert brief.mvpa_minutes == 0 and brief.part_not_worn_minutes == 1420
    assert partial[whole_day].isna().all() and partial.m30_mg == 160
    assert (
        unworn["mvpa_minutes":"band_vigorous_minutes"].isna().all() and unworn.part_not_worn_minutes == 1440
    )
    lacking = ("interdaily_stability", "intradaily_variability", "sleep_regularity", "mvpa_minutes_weighted")
    assert [profile.summary[name] for name in lacking] == [None] * 4


@pytest.mark.parametrize(("start", "hours"), [("2024-03-30", 23), ("2024-10-25 23:00", 25)])
def test_a_day_on_which_the_clocks_change_has_its_own_length(start, hours):
    odd = np.concatenate([np.full(60 * (hours - 18), 2), DAY_MG[360:]])
    days = profile_of(
        [*DAY_MG, *odd, *changed(DAY_MG, 540, 580, np.nan)], start, timezone="Europe/London"
    ).days
    assert list(days.day_minutes) == [1440, 60 * hours, 1440]
    assert list(days[PARTS].sum(axis=1)) == pytest.approx(list(days.day_minutes), abs=0.02)
    assert days.part_not_worn_minutes[1] == pytest.approx(0, abs=0.2)
    assert days.imputed_enmo_mg[1] == pytest.approx(odd.mean(), abs=0.02)
    assert list(days.m10_mg) == pytest.approx([DAY_MG[540:1140].mean()] * 3, abs=0.1)
    # The walk is filled in by the clock, on which it is at 09:00 before and after the change.
    assert list(days.imputed_mvpa_minutes) == pytest.approx([45] * 3, abs=0.2)


def test_the_zone_gives_the_length_of_a_day_that_changed_before_the_recording_began():
    day = profile_of(DAY_MG[:60], "2024-03-31 12:00", timezone="Europe/London").days.iloc[0]
    assert (day.day_minutes, day.part_not_worn_minutes) == (1380, 1320)


def test_weekdays_and_weekend_have_their_means_and_the_rhythm_follows_its_formulas():
    minutes_mg = np.concatenate([DAY_MG, changed(DAY_MG, 600, 660, 200), changed(DAY_MG, 540, 580, 20)])
    summary = profile_of(minutes_mg).summary
    assert (summary["valid_weekdays"], summary["valid_weekend_days"]) == (1, 2)
    means = [summary[f"mvpa_minutes{suffix}"] for suffix in ("", "_weekday", "_weekend", "_weighted")]
    assert means == pytest.approx([155 / 3, 45, 55, (5 * 45 + 2 * 55) / 7], abs=0.01)
    for suffix, series in (("", minutes_mg), ("_binary", minutes_mg > 40)):
        hours = series.reshape(72, 60).mean(axis=1)
        spread = ((hours - hours.mean()) ** 2).sum()
        stability = 72 * ((hours.reshape(3, 24).mean(axis=0) - hours.mean()) ** 2).sum() / (24 * spread)
        variability = 72 * (np.diff(hours) ** 2).sum() / (71 * spread)
        assert summary[f"interdaily_stability{suffix}"] == pytest.approx(stability, abs=2e-3)
        assert summary[f"intradaily_variability{suffix}"] == pytest.approx(variability, abs=2e-3)


def test_nights_have_their_waking_and_their_regularity():
    diary = (
        Diary(RATE_HZ)
        .awake(660)
        .asleep(480)
        .awake(300)
        .awake(780)
        .asleep(200)
        .awake(40)
        .asleep(240)
        .awake(180)
    )
    profile = slow_model().profile(diary.true_g(), rate_hz=RATE_HZ, sleep=True)
    assert list(profile.nights.waso_minutes) == pytest.approx([0, 40], abs=8)
    assert list(profile.nights.efficiency) == pytest.approx([1, 440 / 480], abs=0.02)
    # The days differ for two hours at either end of the night, and for the 40 minutes awake.
    assert profile.summary["sleep_regularity"] == pytest.approx(100 - 200 * 280 / 1440, abs=2)
    assert profile.days.weekday.isna().all() and profile.summary["steps_weekday"] is None


def test_peak_cadence_is_the_mean_of_the_30_highest_minutes():
    day = knn().profile(table(("run", 600), ("sit", 900), ("walk", 600), ("sit", 900))).days.iloc[0]
    assert day.peak30_cadence == pytest.approx((180 + 90 + 0) / 3, rel=0.03)


@pytest.mark.parametrize(
    ("epochs", "in_a_bout"),
    [
        ([120], 120),
        ([95], 0),
        ([60, 12, 60], 132),
        ([60, 13, 60], 0),
        ([130, 13, 130], 260),
        ([4, 1] * 30, 149),
        ([3, 1] * 40, 0),
    ],
)
def test_a_bout_needs_80_percent_of_ten_minutes_and_no_break_over_a_minute(epochs, in_a_bout):
    """`epochs` are active and inactive in turn."""
    active = np.repeat(np.arange(len(epochs)) % 2 == 0, epochs)
    assert in_bouts(np.pad(active, 50)).sum() == in_a_bout


def test_a_class_keeps_the_column_that_it_had_before_the_measure():
    model = toy_model(
        "model=knn", "features=raw", windows=replace(toy_windows(), classes=("sit", "mvpa", "run"))
    )
    day = model.profile(table(("walk", 60), ("run", 60))).days.iloc[0]
    assert day.mvpa_minutes == pytest.approx(1, abs=0.05) and day.har_mvpa_minutes == 2
