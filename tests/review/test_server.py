"""What the server shows, what it has a model do, and whom it answers."""

import json
import socket
import sys
import urllib.request
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import pytest

import har
from har.__main__ import main
from har.review.predicted import Predicted
from har.review.suggest import next_stretch, stretches_of
from tests.commands import summary
from tests.review.desks import TOKEN, Tab, served, until, write_study
from tests.wearer import knn, saved_knn, table, write

pytestmark = pytest.mark.filterwarnings("ignore::har.InputWarning")


@pytest.fixture
def study(tmp_path):
    return write_study(tmp_path / "study")


@pytest.fixture
def results(study, tmp_path):
    write(study / "lifted.csv", table(("run", 60)))
    (study / "broken.cwa").write_text("Dear diary")
    har.cohort(knn(), study, tmp_path / "results", jobs=1, valid_hours=0.02, timezone="Asia/Tokyo")
    return tmp_path / "results"


def test_a_lone_peak_survives_every_zoom_in_its_place_and_a_gap_stays_open(tmp_path):
    frame = table(("sit", 7200), start=None)
    frame.loc[100_003, "y"], frame.loc[20_001, "z"] = 7.5, -6
    tab = Tab.of(write(tmp_path / "a.csv", frame.drop(range(40_000, 60_000))))
    for from_s, length_s, columns in (
        (0, 7200, 3),
        (0, 7200, 100),
        (0, 7200, 1000),
        (4990, 200, 900),
        (5000, 1, 900),
    ):
        signal = tab.view(from_s, length_s, columns)["signal"]
        time_s, y = np.array(signal["time_s"]), np.array(signal["values"][1], float)
        assert np.nanmax(y) == 7.5 and len(y) <= 2 * columns + 8
        assert time_s[np.nanargmax(y)] == pytest.approx(5000.15, abs=2 * length_s / columns)
    assert signal["raw"] and y[1:-1].tolist() == pytest.approx(frame.y[100_000:100_020], abs=1e-4)
    whole = tab.view(0, 7200, 100)["signal"]
    assert min(filter(None, whole["values"][2])) == -6 and whole["time_s"][
        whole["values"][0].index(None)
    ] == pytest.approx(3000, abs=1)


def test_a_changed_recording_is_read_again_and_a_broken_one_says_why(tmp_path):
    tab = Tab.of(write(tmp_path / "a.csv", table(("sit", 30))))
    write(tmp_path / "a.csv", table(("sit", 40)))
    assert until(lambda: tab.refresh()["signal"])["end_s"] == pytest.approx(40)
    (tmp_path / "a.csv").write_text("Dear diary")
    assert "a.csv" in until(lambda: tab.refresh()["failure"])


def test_results_give_their_recordings_with_those_in_doubt_first_and_keep_the_labels(
    results, study, tmp_path
):
    tab = Tab.of(results)
    listing = tab.client.get("/api/recordings").json
    assert [each["name"] for each in listing["recordings"]] == ["007.csv", "b/wrist.csv", "lifted.csv"]
    assert "broken.cwa" in listing["unopened"][0]
    runs = tab.view(0, 300, 900)["timeline"]["runs"]
    assert [name for _, _, name in runs] == ["sit", "walk", "run"] and runs[1][0] == pytest.approx(100, abs=1)
    tab.edit("accept", 90, 190)
    tab.edit("put", 200, 210, "post", kind="exclusion")
    assert tab.spans[0] == ("walk", 90, 190) and tab.state["spans"][0]["accepted"]
    assert pd.read_csv(results / "labels.csv", dtype=str).iloc[0].tolist() == [
        "../study/007.csv",
        "007",
        "walk",
        "90.000",
        "190.000",
        "model",
    ]
    assert pd.read_csv(results / "exclude.csv").start[0] == "2024-03-01 09:03:20.000+09:00"
    assert not list(study.glob("[le]*[se].csv"))
    again = har.cohort(knn(), study, results, jobs=1, timezone="Asia/Tokyo", exclude=results / "exclude.csv")
    assert again.excluded.file.tolist() == ["007.csv"]


def test_a_recording_with_a_warning_comes_first(study):
    write(study / "z.csv", table(("sit", 60), rate_hz=5))
    har.cohort(knn(), study, study / "out", jobs=1)
    listed = Tab.of(study).client.get("/api/recordings").json["recordings"]
    names = [each["name"] for each in listed]
    assert names.index("z.csv") < names.index("007.csv") and "Hz" in listed[names.index("z.csv")]["doubts"][0]


def test_a_score_on_accepted_labels_carries_a_note(results, tmp_path):
    for number in (0, 1):
        tab = Tab.of(results, number=number)
        tab.edit("put", 0, 100, "sit")
        tab.edit("accept", 100, 200)
    assert (
        main(
            ["train", "data=folder", f"data.root={results}", "model=knn", "jobs=1", f"out={tmp_path / 'run'}"]
        )
        == 0
    )
    assert any("2 of the labels came from a model" in note for note in summary(tmp_path / "run")["notes"])


def test_the_model_labels_in_the_background_and_is_taught_a_new_class_for_a_group(study, tmp_path):
    for path in (study / "007.csv", study / "b/wrist.csv"):
        frame = pd.read_csv(path)
        frame.loc[2000:3999, "y"] *= -1
        frame.to_csv(path, index=False)
    tabs = [first := Tab.of(study, saved_knn(tmp_path)), Tab(first.desk, 1)]
    assert "no labels" in first.client.post("/api/recordings/0/teach", json={"group": True}).json["error"]
    until(lambda: first.refresh()["timeline"])
    for tab in tabs:
        tab.edit("accept", 10, 90)
        tab.edit("put", 110, 190, "march")
    first.client.post("/api/recordings/0/teach", json={"group": True})
    lesson = until(lambda: not (found := first.refresh()["teacher"]["lesson"])["running"] and found)
    assert not lesson["failure"] and lesson["progress"] == [1, 2] and lesson["facts"]["People"] == "007, b"
    assert "1.000 after" in lesson["facts"]["Held out"] and "left out" in lesson["facts"]["Held out"]
    assert "came from a model" in lesson["facts"]["Note on that score"]
    until(lambda: not first.refresh()["waiting"])
    assert first.state["timeline"]["model"] == "taught-1" and har.load(study / "models/taught-1").adapted
    assert [name for _, _, name in tabs[1].view(120, 60, 900)["timeline"]["runs"]] == ["march"]
    suggestion = first.client.post("/api/suggestion").json
    assert suggestion["label"] == "run" and suggestion != first.client.post("/api/suggestion").json


def test_without_a_model_the_page_says_how_to_get_one(study):
    tab = Tab.of(study)
    answers = (
        tab.attempt("accept", 0, 9),
        tab.client.post("/api/suggestion"),
        tab.client.post("/api/recordings/0/teach", json={"group": False}),
    )
    assert all("--model" in answer.json["error"] for answer in answers)


def test_suggestions_go_round_the_classes_and_the_recordings_from_the_least_sure():
    def stretches(*each):
        names, sure = ["sit", "walk", "sleep"], np.repeat([confidence for _, confidence in each], 30)
        label = np.repeat([names.index(name) for name, _ in each], 30)
        return stretches_of(Predicted.of(np.arange(len(label)) * 1.0, label, sure, sure, names, 1))

    own = {
        0: stretches(("sit", 0.5), ("sit", 0.4), ("walk", 0.8), ("sleep", np.nan)),
        1: stretches(("sit", 0.9), ("walk", 0.99)),
    }
    taken, order = {0: [], 1: []}, []
    while found := next_stretch(own, {number: np.reshape(spans, (-1, 2)) for number, spans in taken.items()}):
        taken[found.recording].append((found.start_s, found.end_s))
        order.append((found.recording, found.start_s))
    assert order == [(0, 30), (1, 30), (0, 0), (0, 60), (1, 0)]


def test_every_request_needs_the_token_and_the_pages_own_host_and_origin(study):
    client = Tab.of(study).client.application.test_client()
    routes = [
        (rule.rule.replace("<int:number>", "0").replace("<name>", "main.js"), "POST" in rule.methods)
        for rule in client.application.url_map.iter_rules()
    ]
    right = {"X-Token": TOKEN, "Host": "127.0.0.1:9000", "Origin": "http://127.0.0.1:9000"}
    wrong = [
        {"X-Token": ""},
        {"X-Token": "sécret"},
        {"Host": "localhost.example", "Origin": "http://localhost.example"},
        {"Origin": "http://127.0.0.1:9001"},
        {"Origin": "null"},
    ]
    for path, posts in routes:
        statuses = [
            client.open(path, method="POST" if posts else "GET", headers=right | each).status_code
            for each in ({}, *wrong)
        ]
        assert statuses[0] != 403 and statuses[1:] == [403] * len(wrong)


@pytest.mark.parametrize(
    "path",
    ["/static/../desk.py", "/static/..%2Fdesk.py", "/api/recordings/2", "/api/recordings/0/view?from_s=nan"],
)
def test_nothing_else_can_be_asked_for(study, path):
    assert Tab.of(study).client.get(path).status_code in (400, 404)


def test_the_command_serves_on_loopback_and_kill_9_keeps_what_was_saved(study):
    with served(study) as (process, address):
        parts = urlsplit(address)
        assert address.startswith("http://127.0.0.1:") and parts.path == "/"

        def ask(path, body=None):
            request = urllib.request.Request(
                f"http://{parts.netloc}/api/{path}?{parts.query}",
                body and json.dumps(body).encode(),
                {"Content-Type": "application/json"},
            )
            return json.load(urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request))

        until(lambda: ask("recordings/0")["signal"])
        # A server on every address would hold this one too.
        if sys.platform == "linux":
            with socket.socket() as other:
                other.bind(("127.0.0.2", parts.port))
        assert main(["review", str(study), "--port", str(parts.port)]) == 2
        ask("recordings/0/edit", {"action": "put", "start_s": 0, "end_s": 50, "value": "sit"})
        process.kill()
    assert Tab.of(study).spans == [("sit", 0, 50)]


@pytest.mark.parametrize("arguments", [["nowhere"], ["empty"], ["study", "--model", "ankle"]])
def test_what_cannot_be_opened_is_refused_at_once(study, tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty").mkdir()
    assert main(["review", *arguments]) == 2


def test_the_models_run_at_a_moment_is_whole(study, tmp_path):
    har.cohort(knn(), study / "007.csv", tmp_path / "results", jobs=1)
    client = Tab.of(tmp_path / "results").client
    run = client.get("/api/recordings/0/run?at_s=150").json
    assert run == {"start_s": pytest.approx(100, abs=3), "end_s": pytest.approx(200, abs=3)}
    assert client.get("/api/recordings/0/run?at_s=900").status_code == 400
