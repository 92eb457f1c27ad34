"""A folder to review, and the page's requests without a browser."""

import subprocess
import sys
import time
from contextlib import contextmanager

from har.readers import ReadOptions
from har.review.catalogue import catalogue_of
from har.review.desk import Desk, model_choice
from har.review.server import application
from tests.wearer import table, write

TOKEN = "secret"
SPELLS = ("sit", 100), ("walk", 100), ("run", 100)


def write_study(folder):
    """Two people, each with 100 s of sitting, walking and running. Only the first has dates."""
    write(folder / "007.csv", table(*SPELLS))
    other = table(*SPELLS, start=None)
    write(folder / "b/wrist.csv", other.assign(x=other.x + 0.05))
    return folder


def until(found, seconds=180):
    deadline = time.monotonic() + seconds
    while not (result := found()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


class Tab:
    """It remembers what it last saw, as the page does."""

    def __init__(self, desk, number=0):
        self.desk, self.client, self.number = desk, application(desk, TOKEN).test_client(), number
        self.client.environ_base["HTTP_X_TOKEN"] = TOKEN
        until(lambda: self.refresh()["signal"] or self.state["failure"])

    @classmethod
    def of(cls, path, model=None, number=0, **options):
        options = ReadOptions(**options)
        return cls(Desk(catalogue_of(path, options), options, model and model_choice(model)), number)

    def refresh(self):
        self.state = self.client.get(f"/api/recordings/{self.number}").json
        return self.state

    @property
    def spans(self):
        return [
            (each["value"], round(each["start_s"], 1), round(each["end_s"], 1))
            for each in self.state["spans"]
        ]

    def attempt(self, action, start_s=0, end_s=0, value="", at=None, **others):
        """`at` is the place in `spans` of the one to change."""
        ids = [each["id"] for each in self.state["spans"]]
        edit = {"action": action, "start_s": start_s, "end_s": end_s, "value": value, "seen": ids, **others}
        answer = self.client.post(
            f"/api/recordings/{self.number}/edit", json=edit | {"span": "" if at is None else ids[at]}
        )
        self.state = answer.json.get("state", self.state)
        return answer

    def edit(self, *arguments, **named):
        answer = self.attempt(*arguments, **named)
        assert answer.status_code == 200, answer.json
        return answer.json["change"]

    def view(self, from_s, length_s, columns):
        query = {"from_s": from_s, "length_s": length_s, "columns": columns}
        return self.client.get(f"/api/recordings/{self.number}/view", query_string=query).json


@contextmanager
def served(*arguments):
    """The process of `har review`, and its address."""
    command = [sys.executable, "-m", "har", "review", *map(str, arguments), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.terminate()
