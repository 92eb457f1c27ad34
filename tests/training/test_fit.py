import pickle
import shutil
import signal
import sys
from contextlib import nullcontext
from pathlib import Path

import h5py
import numpy as np
import pytest
import torch

from har.errors import InputError, RunError
from har.evaluation.experiment import Experiment
from har.models.encoding import embed, encode
from har.training.fit import fit
from har.training.trainer import precision_for
from har.training.workplace import Workplace
from tests.toy import settings, toy_windows

WINDOWS = toy_windows()
TRAIN, VALIDATION = WINDOWS[WINDOWS.subject != "000"], WINDOWS[WINDOWS.subject == "000"]


class Crash(Exception):
    pass


def weights(fitted):
    return fitted.pipeline.state_dict()


@pytest.mark.parametrize(
    ("overrides", "crash_at"),
    [("model=resnet", 4), ("model=cnn1d patience=2", 4), ("model=ae_dfnn augment=smote patience=null", 9)],
)
def test_a_fold_resumed_from_its_checkpoint_ends_with_the_same_weights(overrides, crash_at, tmp_path):
    recipe, started = settings(*overrides.split(), "trainer.max_epochs=5", "batch_size=16"), []

    def crash(epoch, epochs):
        started.append(epoch)
        if len(started) == crash_at:
            raise Crash

    whole = fit(recipe, TRAIN, VALIDATION, Workplace(tmp_path / "whole"))
    with pytest.raises(Crash):
        fit(recipe, TRAIN, VALIDATION, Workplace(tmp_path, checkpoint_s=0, on_epoch=crash))
    for checkpoint in tmp_path.glob("*.ckpt"):
        assert torch.load(checkpoint, weights_only=True)["state_dict"]
    resumed = fit(recipe, TRAIN, VALIDATION, Workplace(tmp_path, on_epoch=crash))
    assert min(started[crash_at:]) == 4
    assert resumed.curves == whole.curves
    torch.testing.assert_close(weights(resumed), weights(whole), rtol=0, atol=0)


def test_a_damaged_checkpoint_restarts_the_fold(tmp_path):
    (tmp_path / "classifier.ckpt").write_bytes(b"PK half a file")
    assert (
        len(fit(settings("model=dfnn", "trainer.max_epochs=2"), TRAIN, None, Workplace(tmp_path)).curves) == 2
    )


def test_early_stopping_keeps_the_best_epoch_on_the_validation_subjects(tmp_path):
    from dataclasses import replace

    # Wrong validation labels make every further epoch worse.
    misled = replace(VALIDATION, label=(VALIDATION.label + 1) % 3)
    recipe = settings("model=dfnn", "patience=2", "trainer.precision=32-true")
    fitted = fit(recipe, TRAIN, misled, Workplace(tmp_path))
    best = max(fitted.curves, key=lambda row: (row["validation_macro_f1"], -row["validation_loss"]))
    loss = torch.nn.functional.cross_entropy(
        encode(fitted.pipeline, misled).logits, torch.from_numpy(misled.label)
    )
    assert len(fitted.curves) == best["epoch"] + 2 < 30
    assert float(loss) == pytest.approx(best["validation_loss"], rel=1e-4)


def test_a_loss_that_becomes_nan_fails_loudly(tmp_path):
    with pytest.raises(RunError, match="NaN"):
        fit(
            settings("model=dfnn", "optimizer.name=sgd", "optimizer.lr=1e20"),
            TRAIN,
            None,
            Workplace(tmp_path),
        )


def test_heads_are_fitted_on_the_embeddings_that_the_callback_exported(tmp_path):
    recipe = settings("model=cnn1d", "heads=[softmax,knn]", "trainer.max_epochs=2")
    pipeline = fit(recipe, TRAIN, VALIDATION, Workplace(tmp_path), export=tmp_path / "embeddings.h5").pipeline
    with h5py.File(tmp_path / "embeddings.h5") as file:
        exported, subjects = file["train/embedding"][()], file["train/subject"].asstr()[()]
    knn = pipeline.heads["knn"]
    np.testing.assert_array_equal(exported, embed(pipeline, TRAIN))
    np.testing.assert_allclose(knn.points + knn.centre, exported, atol=1e-5)
    assert subjects.tolist() == TRAIN.subject.tolist()


@pytest.mark.parametrize(
    "overrides", ["trainer.precision=bf16-mixed trainer.gradient_clip_val=1", "loss.mixup=0.4"]
)
def test_training_options_still_learn(overrides, tmp_path):
    recipe = settings("model=resnet", "trainer.max_epochs=4", "batch_size=16", *overrides.split())
    curves = fit(recipe, TRAIN, VALIDATION, Workplace(tmp_path)).curves
    assert curves[-1]["validation_loss"] < curves[0]["validation_loss"]


@pytest.mark.parametrize(("model", "sets"), [("best", 3), ("svm_rich", 3), ("resnet", 1)])
def test_heads_on_features_get_distorted_copies_and_heads_on_an_embedding_do_not(model, sets, tmp_path):
    recipe = settings(
        f"model={model}", "heads=[knn]", "augment=mirrored", "augment.copies=2", "trainer.max_epochs=1"
    )
    head = fit(recipe, TRAIN, None, Workplace(tmp_path)).pipeline.first_head
    assert len(head.points) == sets * len(TRAIN)


def test_a_fold_that_the_first_release_left_half_trained_is_resumed(tmp_path):
    stored = torch.load(shutil.copy(Path(__file__).parent / "format1/classifier.ckpt", tmp_path))
    overrides = ["model.widths=[8]", "patience=3", "trainer.max_epochs=5", "batch_size=16"]
    started = []
    workplace = Workplace(tmp_path, on_epoch=lambda epoch, epochs: started.append(epoch))
    curves = fit(settings("model=deep_resnet", *overrides), TRAIN, VALIDATION, workplace).curves
    assert started == [3, 4, 5]
    assert curves[:2] == stored["curves"]
    assert curves[2]["validation_loss"] < curves[1]["validation_loss"]


def test_a_slurm_job_does_not_resume_another_fits_hpc_checkpoint(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SLURM_NTASKS", "1")
    monkeypatch.setenv("SLURM_JOB_NAME", "har")
    shutil.copy(Path(__file__).parent / "format1/classifier.ckpt", "hpc_ckpt_1.ckpt")
    recipe = settings("model=dfnn", "trainer.max_epochs=1")
    assert len(fit(recipe, TRAIN, None, Workplace(tmp_path / "fold")).curves) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="Lightning leaves signals alone on Windows.")
@pytest.mark.parametrize("exits", [True, False])
def test_sigterm_does_in_training_what_the_process_wants(exits, tmp_path):
    def handler(number, frame):
        if exits:
            sys.exit(7)

    recipe = settings("model=dfnn", "trainer.max_epochs=2")
    workplace = Workplace(tmp_path, on_epoch=lambda *_: signal.raise_signal(signal.SIGTERM))
    before = signal.signal(signal.SIGTERM, handler)
    try:
        with pytest.raises(SystemExit, match="7") if exits else nullcontext():
            assert len(fit(recipe, TRAIN, None, workplace).curves) == 2
    finally:
        signal.signal(signal.SIGTERM, before)


def test_ctrl_c_stays_an_interrupt(tmp_path):
    def interrupt(*epochs):
        raise KeyboardInterrupt

    before = signal.getsignal(signal.SIGINT)
    with pytest.raises(KeyboardInterrupt):
        fit(settings("model=dfnn"), TRAIN, None, Workplace(tmp_path, on_epoch=interrupt))
    assert signal.getsignal(signal.SIGINT) is before


def test_precision_follows_the_folds_own_gpu_and_keeps_an_lstm_out_of_bf16(monkeypatch):
    monkeypatch.setattr(torch.cuda, "get_device_capability", {"cuda:0": (7, 5), "cuda:1": (8, 6)}.get)
    dense, recurrent = torch.nn.Linear(2, 2), torch.nn.LSTM(2, 2)
    assert [precision_for(dense, "auto", gpu) for gpu in ("cuda:0", "cuda:1")] == ["32-true", "bf16-mixed"]
    assert precision_for(recurrent, "auto", "cuda:1") == "32-true"
    with pytest.raises(InputError, match="16-mixed"):
        precision_for(recurrent, "bf16-mixed", "cuda:1")


def test_a_pickled_experiment_trains_the_same_fold_and_warming_up_leaves_cuda_alone(tmp_path, monkeypatch):
    experiment = Experiment(settings("model=dfnn", "features=rich", "trainer.max_epochs=1"), toy_windows())
    experiment.import_libraries()
    with monkeypatch.context() as patch:
        for name in ("is_available", "_lazy_init", "current_device", "get_device_capability"):
            patch.setattr(
                torch.cuda, name, lambda *_, name=name: pytest.fail(f"torch.cuda.{name} was called")
            )
        experiment.warm_up()
    here = experiment, Workplace(tmp_path)
    first, second = (each.fit(1, workplace) for each, workplace in (here, pickle.loads(pickle.dumps(here))))
    torch.testing.assert_close(weights(first), weights(second), rtol=0, atol=0)
