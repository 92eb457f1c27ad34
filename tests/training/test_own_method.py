"""`classifier` and `transforms`: a user's own objective and augmentation, with all of har around them."""

import importlib
import subprocess
import sys
from dataclasses import replace
from itertools import combinations

import lightning
import numpy as np
import pytest
import torch
import yaml
from torch import nn

import har
from har.__main__ import main
from har.data.traces import independence
from har.errors import InputError
from har.training.datamodule import Fold
from har.training.method import Method
from tests.commands import SMALL, predictions, summary, train
from tests.toy import settings, toy_windows
from tests.training import own_methods

pytestmark = pytest.mark.filterwarnings("ignore:::lightning")

OWN = own_methods.__name__
BRIEF = ["model.widths=[8,8]", "trainer.max_epochs=4", "batch_size=32", "trainer.precision=32-true"]
ALIGNED, ADVERSARIAL = (f"+classifier._target_={OWN}.{name}" for name in ("Aligned", "Adversarial"))
NOISE = f"+transforms.noise._target_={OWN}.Noise"


@pytest.fixture(scope="module")
def data():
    return har.DataModule(
        "watch", overrides=["data.subjects=[1,2,3,4]", "data.windows_per_subject=42", "validation=0"]
    )


def fitted(model, data, epochs=2):
    quiet = {"logger": False, "enable_progress_bar": False, "enable_model_summary": False}
    trainer = lightning.Trainer(max_epochs=epochs, accelerator="cpu", enable_checkpointing=False, **quiet)
    trainer.fit(model, data)
    return trainer


def run(folder, *overrides):
    assert train(*BRIEF, f"out={folder}", *overrides) == 0
    return predictions(folder)


def test_a_term_of_no_weight_changes_nothing_and_one_with_weight_does(tmp_path):
    plain = run(tmp_path / "plain", "fold=0")
    assert run(tmp_path / "none", "fold=0", ALIGNED, "+classifier.weight=0") == plain
    assert run(tmp_path / "some", "fold=0", ALIGNED, "+classifier.weight=5") != plain
    assert run(tmp_path / "noise", "fold=0", NOISE) != plain
    assert run(tmp_path / "null", "fold=0", "+classifier._target_=null", "+classifier.weight=5") == plain


def test_a_step_has_each_windows_subject_and_study_and_its_whole_embedding(data):
    people = data.train.subject
    pooled = replace(
        data.train, pooled=True, subject=np.char.add(np.where(people == "2", "a/", "b/"), people)
    )
    by_samples = {
        float(x.sum()): name
        for x, name in zip(torch.from_numpy(*pooled.read().values()), pooled.subject, strict=True)
    }
    seen = {}

    class Witness(har.Classifier):
        def training_step(self, batch, batch_idx):
            self.names = [by_samples[float(x.sum())] for x in batch[0]["watch"]]
            return super().training_step(batch, batch_idx)

        def objective(self, step):
            for name, *numbers in zip(self.names, step.subjects.tolist(), step.studies.tolist(), strict=True):
                seen.setdefault(name, set()).add(tuple(numbers))
            assert step.embedding.shape == (len(step.labels), self.embedding_width)
            assert step.embedding.requires_grad
            # The default network's two paths each see half of a batch, and an embedding has both.
            assert step.embedding[:, :16].any(1).all()
            assert step.embedding[:, 16:].any(1).all()
            return super().objective(step)

    own = har.DataModule(Fold(pooled, None, design=data.fold.design))
    model = Witness.for_data(
        own, overrides=[*BRIEF, "augment=none", "+transforms.same._target_=torch.nn.Identity"]
    )
    fitted(model, own, 1)
    assert seen == {"a/2": {(0, 0)}, "b/3": {(1, 1)}, "b/4": {(2, 1)}}
    assert (model.subject_count, model.study_count) == (3, 2)


def test_an_adversary_learns_and_neither_it_nor_a_transform_is_needed_to_load(data, tmp_path):
    model = own_methods.Adversarial.for_data(data, overrides=[*BRIEF, NOISE])
    before = model.adversary.weight.clone()
    trainer = fitted(model, data)
    assert not torch.equal(before, model.adversary.weight)
    trainer.test(model, data, verbose=False)
    assert next(iter(model.configured_transforms.values())).batches == trainer.global_step
    trainer.save_checkpoint(tmp_path / "last.ckpt")
    loaded = own_methods.Adversarial.load_from_checkpoint(tmp_path / "last.ckpt")
    assert torch.equal(loaded.adversary.weight, model.adversary.weight)


def test_jobs_a_resume_and_a_launcher_give_the_same_predictions(tmp_path, monkeypatch):
    whole = run(tmp_path / "whole", ADVERSARIAL, NOISE, "jobs=2")
    monkeypatch.setenv("STOP_ONCE", str(tmp_path / "mark"))
    stopped = [*BRIEF, ADVERSARIAL, NOISE, "jobs=1", "checkpoint_s=0", f"out={tmp_path / 'resumed'}"]
    assert train(*stopped) == 1
    assert list((tmp_path / "resumed").glob(".work/*/*.ckpt"))
    assert train(*stopped) == 0
    assert predictions(tmp_path / "resumed") == whole
    launched = ["-m", "hydra/launcher=joblib", "hydra.launcher.n_jobs=2", "fold=0,1,2"]
    assert run(tmp_path / "launched", ADVERSARIAL, NOISE, *launched) == whole


def test_a_module_in_the_working_folder_is_found_its_edits_are_noticed_and_the_model_loads_without_it(
    tmp_path, monkeypatch, capsys
):
    def write(body):
        source = f"import har\nSCALE = {body}\nclass Mine(har.Classifier):\n"
        source += "    def objective(self, step):\n        return SCALE * super().objective(step)\n"
        (tmp_path / "my_idea.py").write_text(source)
        sys.modules.pop("my_idea", None)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(sys, "path", list(sys.path))
    command = [*BRIEF, "+classifier._target_=my_idea.Mine", "fold=0", "jobs=1", "final=true", "out=run"]
    write("'a mistake'")
    assert train(*command) == 1
    write("2")
    assert train(*command) == 0
    write("2  # Only a comment is new.")
    assert train(*command) == 0
    write("3")
    assert train(*command) == 2
    assert "before an edit" in capsys.readouterr().err
    (tmp_path / "my_idea.py").unlink()
    loading = "import har; print(len(har.load('run/model').classes))"
    assert subprocess.check_output([sys.executable, "-c", loading], text=True) == "7\n"


SOURCE = """
import torch
WEIGHT, SCALES, calls = 0.1, [1, 2], []
def helper(x):
    return 3 * x
class Mine(torch.nn.Module):
    size = 4
    def forward(self, x, weight=WEIGHT):
        calls.append(1)
        return helper(x) * SCALES[0]
class Other:
    size = 5
"""


@pytest.mark.parametrize(
    ("old", "new", "noticed"),
    [
        ("0.1", "50", True),
        ("[1,", "[9,", True),
        ("3 *", "2 *", True),
        ("= 4", "= 6", True),
        ("= 5", "= 66", False),
    ],
)
def test_the_digest_follows_the_code_and_not_the_running_program(old, new, noticed, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    digests = []
    for name, source in {"before": SOURCE, "after": SOURCE.replace(old, new)}.items():
        (tmp_path / f"{name}.py").write_text(source)
        importlib.invalidate_caches()
        method = Method.of({}, {"a": {"_target_": f"{name}.Mine"}})
        digests.append(method.code())
        method.augmentations()["0_a"](1)
        assert method.code() == digests[-1]
        del sys.modules[name]
    assert (digests[0] != digests[1]) == noticed


def test_the_order_of_transforms_is_part_of_a_run():
    a, b = "+transforms.a._target_=torch.nn.ReLU", "+transforms.b._target_=torch.nn.Tanh"
    assert settings(a, b).name() != settings(b, a).name()


def test_a_teacher_in_a_subclass_with_only_a_loss_stays_as_it_is_and_validation_subjects_count_as_seen(
    tmp_path,
):
    class Distilled(har.Classifier):
        def __init__(self, **arguments):
            super().__init__(**arguments)
            self.teacher = nn.Linear(7, 7)

        def loss(self, logits, labels):
            return super().loss(self.teacher(logits), labels)

    data = har.DataModule("watch", overrides=SMALL)
    model = Distilled.for_data(data, overrides=BRIEF)
    before = model.teacher.weight.clone()
    fitted(model, data, 1)
    assert torch.equal(before, model.teacher.weight)
    model.save(tmp_path / "model", data)
    assert not independence(data.validation, "watch", "watch", har.load(tmp_path / "model").training.traces)[
        0
    ]


def test_reports_name_the_classes(tmp_path):
    sweep = ["-m", f"+classifier._target_=null,{OWN}.Aligned", "trainer.max_epochs=1", "model.widths=[8]"]
    assert train(*sweep, f"out={tmp_path}") == 0
    assert set(har.compare(tmp_path).results["name"]) == {"resnet", f"resnet +{OWN}.Aligned"}


@pytest.mark.parametrize(
    ("overrides", "said"),
    [
        (["+classifier.weight=1"], "names no class"),
        (["+classifier._target_=nowhere.Mine"], "cannot be imported"),
        (["+classifier._target_=torch.nn.Linear"], "no subclass of har.Classifier"),
        ([ALIGNED, "+classifier.wieght=1"], "classifier.wieght is no setting"),
        ([ALIGNED, "+classifier.weight=much"], "classifier.weight=much is not valid"),
        ([ALIGNED, "augment=smote"], "belong to no one"),
        ([f"+classifier._target_={OWN}.Unreduced"], "tensor of one number"),
        ([f"+classifier._target_={OWN}.Flipped"], "overrides forward"),
        (["+transforms._target_=torch.nn.Identity"], "needs a name"),
        (["+transforms.a._target_=builtins.dict"], "is no module"),
        (["+transforms.a._target_=torch.nn.Flatten"], "same shape"),
        ([NOISE, "model=svm"], "trains no network"),
        ([NOISE, "augment=smote"], "augment=none"),
    ],
)
def test_mistakes_are_named(overrides, said, tmp_path, capsys):
    assert train(*overrides, "trainer.max_epochs=1", "fold=0", "jobs=1", f"out={tmp_path}") == 2
    assert said in capsys.readouterr().err


def step_of(model, subjects):
    torch.manual_seed(0)
    embedding, labels = torch.randn(len(subjects), 5), torch.arange(len(subjects)) % 7
    owners = torch.tensor([[each, 0] for each in subjects])
    return har.Step(torch.randn(len(subjects), 7), labels, lambda: embedding, owners)


def test_corals_penalty_is_the_mean_over_pairs_of_subjects(data):
    model = har.Coral.for_data(data, overrides=BRIEF, weight=2)
    step = step_of(model, [0] * 5 + [1] * 7 + [2] * 4 + [3])
    groups = [step.embedding[step.subjects == each].numpy() for each in range(3)]
    distances = [
        np.mean((a.mean(0) - b.mean(0)) ** 2) + np.mean((np.cov(a.T) - np.cov(b.T)) ** 2)
        for a, b in combinations(groups, 2)
    ]
    penalty = model.objective(step) - model.loss(step.logits, step.labels)
    assert float(penalty) == pytest.approx(2 * np.mean(distances), rel=1e-4)


def test_group_dro_moves_its_weight_to_the_worst_subject(data):
    model = har.GroupDRO.for_data(
        data, overrides=[*BRIEF, "loss.balance=0", "loss.label_smoothing=0"], step_size=1
    )
    step = step_of(model, [0, 1, 2] * 5)
    losses = np.array(
        [nn.functional.cross_entropy(step.logits[at::3], step.labels[at::3]) for at in range(3)]
    )
    assert float(model.objective(step)) == pytest.approx(np.average(losses, weights=np.exp(losses)), rel=1e-5)
    assert [float(model.objective(step)) for _ in range(300)][-1] == pytest.approx(losses.max(), rel=1e-3)


@pytest.mark.parametrize("overrides", [[], ["init=wrist"], ["heads=[svm]"]])
def test_a_classifier_is_saved_as_a_model_that_knows_whom_it_saw(data, overrides, tmp_path):
    if overrides == ["init=wrist"]:
        data = har.DataModule("watch", overrides=[*SMALL, "validation=0", *overrides])
    model = own_methods.Aligned.for_data(data, overrides=overrides)
    fitted(model, data).save_checkpoint(tmp_path / "last.ckpt")
    own_methods.Aligned.load_from_checkpoint(tmp_path / "last.ckpt").save(tmp_path / "model", data)
    saved, windows = har.load(tmp_path / "model"), {"watch": torch.from_numpy(data.test.read()["watch"])}
    with torch.no_grad():
        if overrides == ["heads=[svm]"]:
            assert (saved.pipeline(windows).argmax(1).numpy() == data.test.label).mean() > 0.4
        else:
            torch.testing.assert_close(saved.pipeline(windows), model.eval()(windows).softmax(1))
    assert independence(data.test, "watch", "watch", saved.training.traces)[0]
    assert not independence(data.train, "watch", "watch", saved.training.traces)[0]
    with pytest.raises(InputError, match="already exists"):
        model.save(tmp_path / "model", data)


@pytest.mark.parametrize("name", ["svm", "resnet"])
def test_an_estimator_is_saved_with_its_own_classes(name, tmp_path):
    watch = har.dataset("watch", SMALL)
    windows, labels = watch.windows["watch"], np.unique(watch.labels, return_inverse=True)[1] * 3
    estimator = har.Estimator(name, 50, ["trainer.max_epochs=2"]).fit(windows, labels, watch.subjects)
    estimator.save(tmp_path / "model")
    model = har.load(tmp_path / "model")
    assert model.predict(windows)["predicted"].tolist() == estimator.predict(windows).astype(str).tolist()
    assert (model.training.subjects, sum(model.training.windows.values())) == (3, len(windows))
    assert "cannot tell" in independence(toy_windows(), "watch", "arrays", model.training.traces)[1][0]
    np.savetxt(
        tmp_path / "a.csv", np.hstack(windows[:9]).T, delimiter=",", header="x,y,z,gx,gy,gz", comments=""
    )
    assert (
        main(
            [
                "predict",
                str(tmp_path / "model"),
                str(tmp_path / "a.csv"),
                "--rate",
                "50",
                "-o",
                str(tmp_path / "o"),
            ]
        )
        == 0
    )


class Means(har.Network):
    def __init__(self, shape, classes):
        super().__init__(
            nn.Sequential(nn.AdaptiveAvgPool1d(1), nn.Flatten()), nn.Linear(shape.channels, classes)
        )


def test_a_users_network_trains_on_everyone_and_init_says_how_to_name_it(tmp_path, capsys):
    brief = [*SMALL, "trainer.max_epochs=1", "fold=0"]
    own = har.cross_validate(model=Means, overrides=[*brief, "final=true"], out=tmp_path / "own", quiet=True)
    assert summary(own)["validation_macro_f1"] is None
    assert train(f"init={own.path}", f"out={tmp_path / 'next'}") == 2
    assert f"add model.network={__name__}.Means" in capsys.readouterr().err
    assert (
        train(f"init={own.path}", f"model.network={__name__}.Means", *brief[2:], f"out={tmp_path / 'next'}")
        == 0
    )


def test_a_users_network_that_har_0_3_began_resumes_with_its_early_stopping(tmp_path):
    brief = [*SMALL, "trainer.max_epochs=1"]
    begun = har.cross_validate(
        model=Means, overrides=[*brief, "patience=6", "fold=0"], out=tmp_path, quiet=True
    )
    config = yaml.safe_load((begun.path / "config.yaml").read_text())
    config["versions"]["har"] = "0.3.0"
    (begun.path / "config.yaml").write_text(yaml.safe_dump(config))
    with pytest.warns(har.InputWarning, match="started by har 0.3"):
        assert har.cross_validate(model=Means, overrides=brief, out=tmp_path, quiet=True).summary["complete"]


def test_a_subclass_from_an_earlier_release_keeps_its_own_attributes(data, tmp_path):
    class Earlier(har.Classifier):
        def __init__(self, **arguments):
            super().__init__(**arguments)
            self.augmentations = nn.Sequential(nn.BatchNorm1d(6))
            self.members, self.augmented = ["teacher", "pupil"], 0

        def _forward(self, windows):
            return super().forward(windows)

        def forward(self, windows):
            self.augmented += 1
            return self._forward({name: self.augmentations(x) for name, x in windows.items()})

    model = Earlier.for_data(data, overrides=BRIEF)
    trainer = fitted(model, data)
    trainer.save_checkpoint(tmp_path / "last.ckpt")
    loaded = Earlier.load_from_checkpoint(tmp_path / "last.ckpt")
    assert loaded.augmentations[0].num_batches_tracked == model.augmented == trainer.global_step
