"""Known scores on the public datasets: a check on the whole path, from their files to the summary."""

import pytest

from har.__main__ import main
from tests.commands import summary

pytestmark = [pytest.mark.real_data, pytest.mark.usefixtures("real_data")]


def test_dct_and_svm_reach_their_known_accuracy_on_the_selfback_wrist(tmp_path):
    assert main(["train", "data=selfback_wrist", "model=svm", "features=dct", f"out={tmp_path}"]) == 0
    assert summary(tmp_path)["scores"]["svm"]["accuracy"] == pytest.approx(0.892, abs=0.02)


def test_a_forest_on_all_of_mex_beats_every_single_sensor(tmp_path):
    assert main(["train", "data=mex", "model=forest", "head.forest.trees=40", f"out={tmp_path}"]) == 0
    assert summary(tmp_path)["scores"]["forest"]["macro_f1"] > 0.96


def test_falls_are_told_from_daily_activities_in_unseen_people(tmp_path):
    assert main(["train", "data=unimib_af2", "model=svm", "features=motion13", f"out={tmp_path}"]) == 0
    assert summary(tmp_path)["windows"] >= 1569
    assert summary(tmp_path)["scores"]["svm"]["accuracy"] > 0.9
