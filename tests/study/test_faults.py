"""Each test injects a real fault, repeats the command, and expects the predictions of an undisturbed run."""

import os
import resource
import signal
import subprocess
import time
from pathlib import Path

import pytest

from har.evaluation import fold
from tests.commands import TINY_NETWORK, command, predictions, summary, train, train_apart

RUN = (*TINY_NETWORK, "trainer.max_epochs=30", "checkpoint_s=0", "jobs=2")


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    out = tmp_path_factory.mktemp("undisturbed")
    assert train(*RUN, f"out={out}") == 0
    return predictions(out)


def assert_resumes(out, undisturbed):
    finished = {path: path.stat().st_mtime_ns for path in out.glob("folds/*/predictions.csv")}
    assert train(*RUN, f"out={out}") == 0
    assert predictions(out) == undisturbed
    assert {path: path.stat().st_mtime_ns for path in finished} == finished
    assert not list(out.rglob("*.ckpt"))


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize(
    ("number", "kill"),
    [(signal.SIGKILL, os.kill), (signal.SIGINT, os.killpg), (signal.SIGTERM, os.killpg)],
    ids=["kill", "ctrl-c", "term"],
)
def test_a_run_that_is_stopped_midway_resumes(number, kill, undisturbed, tmp_path):
    process = subprocess.Popen(
        command(*RUN, f"out={tmp_path}"),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A test run in the background hands down an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_for((tmp_path / ".work/2/classifier.ckpt").exists)
    workers = Path(f"/proc/{process.pid}/task/{process.pid}/children")
    pids = workers.read_text().split() if workers.exists() else []
    kill(process.pid, number)
    assert "Traceback" not in process.communicate()[1]
    wait_for(lambda: not any(map(alive, pids)))
    assert process.returncode != 0
    assert not (tmp_path / "folds/2").exists()
    assert list(tmp_path.glob("folds/*"))
    assert_resumes(tmp_path, undisturbed)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda: os.kill(os.getpid(), signal.SIGKILL), "killed by SIGKILL"),
        (lambda: 1 / 0, "ZeroDivisionError"),
    ],
    ids=["dead worker", "exception"],
)
def test_one_failed_fold_does_not_stop_the_others(fault, message, undisturbed, tmp_path, monkeypatch, capsys):
    write = fold.write_predictions
    with monkeypatch.context() as patch:
        patch.setattr(
            fold, "write_predictions", lambda path, k, *rest: write(path, k, *rest) if k else fault()
        )
        assert train(*RUN, f"out={tmp_path}") == 1
    printed = capsys.readouterr()
    assert "fold 0 failed" in printed.err
    assert message in printed.err
    assert "Incomplete: 2 of 3" in printed.out
    assert not summary(tmp_path)["complete"]
    assert "ncomplete" in (tmp_path / "report.html").read_text()
    assert_resumes(tmp_path, undisturbed)


def test_a_fold_that_was_stopped_before_its_last_file_resumes(undisturbed, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(fold, "write_record", lambda *arguments, **more: os.kill(os.getpid(), signal.SIGKILL))
        assert train(*RUN, f"out={tmp_path}") == 1
    assert len(list(tmp_path.glob(".work/*/embeddings.h5"))) == 3
    assert_resumes(tmp_path, undisturbed)


def test_a_kill_while_a_checkpoint_is_written_loses_nothing(undisturbed, tmp_path, monkeypatch):
    replace = Path.replace

    def die_at_the_second_checkpoint(draft, target):
        if target.suffix == ".ckpt" and target.exists():
            os.kill(os.getpid(), signal.SIGKILL)
        return replace(draft, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", die_at_the_second_checkpoint)
        assert train(*RUN, f"out={tmp_path}") == 1
    assert list(tmp_path.rglob(".*.part.ckpt"))
    assert_resumes(tmp_path, undisturbed)


def test_a_full_disk_loses_nothing(undisturbed, tmp_path):
    """A limit on the size of files makes the kernel refuse writes, as a full disk does."""
    assert train(*RUN, "fold=1", f"out={tmp_path}") == 0
    before = predictions(tmp_path)
    result = train_apart(
        *RUN, f"out={tmp_path}", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
    )
    assert result.returncode == 1
    assert "disk is full" in result.stderr
    assert "Traceback" not in result.stderr
    assert predictions(tmp_path) == before
    assert_resumes(tmp_path, undisturbed)


def test_a_damaged_fold_is_done_again(undisturbed, tmp_path):
    assert train(*RUN, "fold=1", f"out={tmp_path}") == 0
    damaged = tmp_path / "folds/1/predictions.csv"
    damaged.write_text("".join(damaged.read_text().splitlines(keepends=True)[:-3]))
    assert train(*RUN, f"out={tmp_path}") == 0
    assert predictions(tmp_path) == undisturbed


def test_another_runs_checkpoint_is_never_resumed(undisturbed, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(fold, "write_predictions", lambda *arguments: 1 / 0)
        assert train(*RUN, "cv=random", "fold=0", f"out={tmp_path}") == 1
    assert list(tmp_path.rglob("*.ckpt"))
    for visible in tmp_path.glob("[!.]*"):
        visible.unlink()
    assert train(*RUN, f"out={tmp_path}") == 0
    assert predictions(tmp_path) == undisturbed


def test_several_threads_with_several_jobs_do_not_hang(tmp_path):
    assert train_apart("model=svm", "features=rich", "threads=2", "jobs=2", f"out={tmp_path}").returncode == 0
