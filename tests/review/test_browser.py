"""The page, driven in Chromium as a person would drive it."""

import re
import shutil

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import har
from tests.review.desks import served, write_study
from tests.wearer import knn, saved_knn

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium"),
    pytest.mark.filterwarnings("ignore::har.InputWarning"),
]
expect.set_options(timeout=120_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def visit(browser):
    """Opens a tab. No tab may raise an error, break its own policy, or ask another server."""
    context, complaints = browser.new_context(viewport={"width": 1300, "height": 1000}), []

    def opened(address):
        page, origin = context.new_page(), address.partition("?")[0]
        page.on("pageerror", lambda error: complaints.append(error))
        page.on(
            "console", lambda message: "Content Security" in message.text and complaints.append(message.text)
        )
        page.on("request", lambda request: request.url.startswith(origin) or complaints.append(request.url))
        page.goto(address)
        return page

    yield opened
    context.close()
    assert not complaints


@pytest.fixture
def study(tmp_path):
    return write_study(tmp_path / "study")


def drawn(page):
    page.evaluate("new Promise(requestAnimationFrame)")
    expect(page.locator("body")).to_have_attribute("data-drawn", re.compile("view"))
    return page


def point(page, second, row="signal"):
    """While all 300 s are in view."""
    lane, own = page.locator("#label").bounding_box(), page.locator(f"#{row}").bounding_box()
    return lane["x"] + lane["width"] * second / 300, own["y"] + own["height"] / 2


def drag(page, first, last):
    page.mouse.move(*point(page, first))
    page.mouse.down()
    page.mouse.move(*point(page, last), steps=4)
    page.mouse.up()
    drawn(page)


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def saved(page, folder, said):
    """What the file holds at the moment at which the page says so."""
    expect(page.locator("#said")).to_contain_text(f"Saved: {said}")
    rows = pd.read_csv(folder / "labels.csv").sort_values("start_s")
    drawn(page)
    return [(row.label, round(row.start_s), round(row.end_s), row.set_by) for row in rows.itertuples()]


def test_with_the_mouse_and_no_model(visit, study):
    with served(study) as (_, address):
        page = drawn(visit(address))
        expect(page.locator("#model")).to_contain_text("No model")
        expect(page.locator("#axis")).to_contain_text("Fri 2024-03-01")
        drag(page, 20, 80)
        page.get_by_label("New class").fill("<img src=x onerror=alert(1)>")
        page.get_by_role("button", name="Add").click()
        name = "<img src=x onerror=alert(1)>"
        assert saved(page, study, name) == [(name, 20, 80, "person")]
        expect(page.locator("#label")).to_have_text(name)
        page.mouse.click(*point(page, 50, "label"))
        drag(drawn(page), 80, 95)
        assert saved(page, study, "edge moved") == [(name, 20, 95, "person")]
        page.mouse.click(*point(page, 50, "label"))
        page.get_by_role("button", name="Split").click()
        assert [row[1:3] for row in saved(page, study, "split")] == [(20, 50), (50, 95)]
        page.get_by_role("button", name="Delete").click()
        assert saved(page, study, "deleted") == [(name, 20, 50, "person")]
        drawn(page.reload() and page).get_by_role("button", name="Undo").click()
        assert len(saved(page, study, "undone")) == 2
        page.get_by_role("button", name="Redo").click()
        assert len(saved(page, study, "redone")) == 1
        page.mouse.move(*point(page, 150))
        for _ in range(8):
            page.mouse.wheel(0, -400)
        expect(page.locator("#axis")).to_contain_text(re.compile(r"09:02:(29|30)\.\d"))


def test_with_the_keyboard_alone_in_a_narrow_window(visit, study, tmp_path):
    har.cohort(knn(), study / "007.csv", results := tmp_path / "results", jobs=1)
    with served(results) as (_, address):
        page = visit(address)
        page.set_viewport_size({"width": 380, "height": 800})
        expect(drawn(page).locator("#model")).to_have_text("sitwalkrun")
        assert page.evaluate("document.documentElement.scrollWidth") <= 380
        press(page, "m", "a")
        assert saved(page, results, "accepted") == [
            ("walk", start := pytest.approx(100, abs=3), 200, "model")
        ]
        press(page, ".", "Control+ArrowRight", "o")
        assert saved(page, results, "edge moved") == [("walk", start, 180, "model")]
        press(page, "Control+Shift+ArrowRight", "Control+Shift+ArrowRight", "3")
        assert saved(page, results, "run")[1] == ("run", 180, 240, "person")
        press(page, ",", ",", "x")
        page.keyboard.type("asleep on the bus")
        press(page, "Enter")
        assert saved(page, results, "excluded") == [("run", 180, 240, "person")]
        assert list(pd.read_csv(results / "exclude.csv").reason) == ["asleep on the bus"]
        press(page, "z")
        assert len(saved(page, results, "undone")) == 2
        press(page, "n")
        expect(page.locator("#said")).to_contain_text("The model says sit")


def test_one_span_after_another_is_labelled_however_slowly_they_are_saved(visit, study):
    (study / "labels.csv").write_text(
        "file,subject,label,start_s,end_s,set_by\n007.csv,007,b,0,5,\n007.csv,007,a,5,10,\n"
    )
    with served(study) as (_, address):
        page, held = drawn(visit(address)), []
        page.route("**/edit", lambda route: route.continue_() if held else held.append(route))
        for first, key in ((30, "1"), (60, "2"), (90, "1")):
            drag(page, first, first + 30)
            press(page, key)
        held[0].continue_()
        press(page, "Control+Shift+ArrowRight", "2", "Control+ArrowRight", "o", "1")
        expect(page.locator("#label .box")).to_have_count(7)
        expected = [(name, 30 * at, 30 * at + 30, "person") for at, name in enumerate("ababa", 1)]
        assert saved(page, study, "a")[2:] == expected
        press(page, ",", "Control+ArrowRight", "i")
        expect(page.locator("#said")).to_contain_text("cannot pass the other edge")
        assert len(pd.read_csv(study / "labels.csv")) == 7


def test_a_second_tab_follows_and_a_lost_server_and_a_broken_file_are_told(visit, study):
    (study / "broken.cwa").write_text("Dear diary")
    with served(study) as (process, address):
        first, second = drawn(visit(address)), drawn(visit(address))
        (study / "labels.csv").write_text("file,subject,label,start_s,end_s\n007.csv,007,by hand,0,100\n")
        drag(second, 150, 200)
        second.get_by_role("button", name="by hand").click()
        expect(first.locator("#label .box")).to_have_count(2)
        second.get_by_role("button", name="broken.cwa").click()
        expect(second.locator("#reading")).to_contain_text("Export it as raw CSV")
        process.kill()
        expect(first.get_by_role("alert")).to_contain_text("cannot be reached")
        drag(first, 220, 250)
        press(first, "1")
        expect(first.locator("#said")).to_contain_text("may not be saved")
        assert first.locator("#label .box").count() == 2


def test_from_labels_to_a_taught_model_and_its_timeline(visit, study, tmp_path):
    with served(study / "007.csv", "--model", saved_knn(tmp_path)) as (_, address):
        page = visit(address)
        expect(page.locator("#model")).to_have_text("sitwalkrun")
        for first, key, name in ((10, "1", "sit"), (110, "2", "walk")):
            drag(drawn(page), first, first + 80)
            press(page, key)
            saved(page, study, name)
        page.get_by_role("button", name="Teach for this person").click()
        expect(page.get_by_role("progressbar")).to_be_visible()
        expect(page.locator("#lesson")).to_contain_text("1.000 before, 1.000 after")
        expect(page.locator("#about")).to_contain_text("Labelled by taught-1")
