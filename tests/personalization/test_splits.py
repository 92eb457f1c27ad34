from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from har.errors import InputError
from har.personalization.splits import check, trials
from tests.personalization.people import plan
from tests.toy import toy_windows


def person(each=20, step_s=1.0):
    """Windows of 2 s."""
    windows = toy_windows(subjects=1, each=each)
    return replace(windows, start_s=windows.start_s / 2 * step_s)


def samples(windows):
    return {
        (name, sample)
        for name, start_s in zip(windows.recording, windows.start_s, strict=True)
        for sample in range(round(20 * start_s), round(20 * start_s) + 40)
    }


@given(
    each=st.integers(1, 25),
    step_s=st.sampled_from([0.1, 0.5, 1.0, 2.0, 3.0]),
    calibration=st.sampled_from([0.05, 0.3, 0.95, "2s", "7s", "1h"]),
)
def test_calibration_is_earlier_than_the_test_and_shares_no_sample_with_it(each, step_s, calibration):
    windows = person(each, step_s)
    windows = windows[np.random.default_rng(0).permutation(len(windows))]
    ((own, test),) = trials(plan(calibration=calibration), windows, 0)
    assert not samples(windows[own]) & samples(windows[test])
    assert set(windows.label[test]) == {0, 1, 2}
    assert windows.start_s[own].max(initial=-1) < windows.start_s[test].min()


@pytest.mark.parametrize(
    ("calibration", "step_s", "own", "tested"),
    [(0.3, 2.0, 6, 14), (0.3, 1.0, 6, 13), ("10s", 2.0, 5, 15), ("10s", 1.0, 9, 10), ("5min", 2.0, 10, 10)],
)
def test_the_amount_is_a_share_or_the_time_that_the_windows_cover(calibration, step_s, own, tested):
    (trial,) = trials(plan(calibration=calibration), person(step_s=step_s), 0)
    assert (trial.calibration.sum(), trial.test.sum()) == (3 * own, 3 * tested)


@pytest.mark.parametrize("by_class", [True, False])
def test_a_split_by_recording_tests_only_on_other_recordings(by_class):
    windows = person()
    takes = np.where(windows.start_s < 10, "monday", "friday")
    windows = replace(windows, recording=np.char.add(takes, windows.recording) if by_class else takes)
    ((own, test),) = trials(plan(split="recording", calibration=0.5), windows, 0)
    assert own.tolist() == (windows.start_s < 5).tolist()
    assert test.tolist() == (takes == "friday").tolist()


@pytest.mark.parametrize(("share", "parts"), [(0.1, 10), (0.25, 4), (0.5, 2), (0.75, 4), (0.9, 10)])
def test_the_dissertations_folds_test_each_window_once(share, parts):
    windows = person()
    found = trials(plan(split="kfold", calibration=share), windows, 0)
    assert len(found) == parts
    assert (sum(trial.test.astype(int) for trial in found) == 1).all()
    for own, test in found:
        assert not (own & test).any()
        assert np.bincount(windows.label[own]).tolist() == [20 * share] * 3


def test_omitting_a_class_leaves_the_test_windows_as_they_were():
    windows = person()
    (whole,), (partial,) = (trials(plan(omit=omit), windows, 0) for omit in ([], ["walk"]))
    assert set(windows.label[partial.calibration]) == {0, 2}
    assert partial.test.tolist() == whole.test.tolist()


def test_a_split_by_recording_is_refused_where_each_activity_has_one():
    with pytest.raises(InputError, match="two recordings"):
        check(plan(split="recording"), person())
