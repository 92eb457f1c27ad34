import numpy as np
import pytest
from torch import nn

import har
from tests.commands import SMALL, predictions, train
from tests.toy import toy_windows

TOY = toy_windows()
X, LABELS, SUBJECTS = TOY.arrays["wrist"], np.array(TOY.classes)[TOY.label], TOY.subject


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_python_and_the_command_line_give_the_same_run():
    assert train("model=knn", "out=command") == 0
    assert predictions(har.cross_validate("watch", model="knn", overrides=SMALL)) == predictions("command")


def test_a_datasets_arrays_score_as_the_dataset_does():
    watch = har.dataset("watch", SMALL)
    own = har.cross_validate(watch.windows, watch.labels, watch.subjects, rate_hz=watch.rate_hz, model="knn")
    built_in = har.cross_validate("watch", model="knn", overrides=SMALL)
    assert own.predictions["predicted"].tolist() == built_in.predictions["predicted"].tolist()


def test_ones_own_network_is_cross_validated_saved_and_compared():
    class Means(har.Network):
        def __init__(self, shape, classes, bias=True):
            super().__init__(
                nn.Sequential(nn.AdaptiveAvgPool1d(1), nn.Flatten()), nn.Linear(shape.channels, classes, bias)
            )

    overrides = [
        "+model.bias=false",
        "optimizer.lr=0.2",
        "trainer.max_epochs=10",
        "patience=null",
        "final=true",
    ]
    run = har.cross_validate(X, LABELS, SUBJECTS, rate_hz=20, model=Means, overrides=overrides)
    assert (run.summary["model"], run.summary["parameters"]) == ("Means", 9)
    assert run.summary["scores"]["softmax"]["accuracy"] > 0.9
    assert har.load(run.path / "model", network=Means).classes == ("run", "sit", "walk")
    assert len(har.compare([run]).results) == 1


def test_other_arrays_are_another_run():
    runs = [
        har.cross_validate(x, LABELS, SUBJECTS, rate_hz=20, model="knn", overrides="fold=0")
        for x in (X, X + 1)
    ]
    assert runs[0].path != runs[1].path


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"data": X.transpose(0, 2, 1)}, "transpose"),
        ({"data": X[:, 0]}, r"\(windows, channels, samples\)"),
        ({"data": np.where(np.arange(len(X))[:, None, None] == 5, np.nan, X)}, "Window 5"),
        ({"labels": LABELS[1:]}, "one label and one subject"),
        ({"subjects": [None, *SUBJECTS[1:]]}, "missing"),
        ({"labels": ["sit"] * len(X)}, "two classes"),
        ({"rate_hz": None}, "rate_hz"),
        ({"model": nn.Linear(1, 1)}, "subclass of har.Network"),
        ({"overrides": ["experiment=mex_fusion"]}, "har train"),
        ({"overrides": ["sead=1"]}, "Did you mean seed"),
    ],
)
def test_bad_arrays_are_refused_by_cause(change, message):
    with pytest.raises(har.InputError, match=message):
        har.cross_validate(**{"data": X, "labels": LABELS, "subjects": SUBJECTS, "rate_hz": 20} | change)
