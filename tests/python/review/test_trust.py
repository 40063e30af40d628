"""What a scorer relies on, in a real browser on a laptop's screen. The recordings are simulated."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect
from test_page import FIRST, drag, press, saved

from constructed import Review, application, serving, simulate
from ggir_sleepclass import SleepclassError, classify

SECOND = "#id=p&date=2024-05-07"


@pytest.fixture
def cohort(tmp_path):
    """A sound recording with a long id, one that ends in its third night, and one that ends in its first."""
    lives = {"a_sound_one_" + "0" * 60: simulate(1, 1), "partly": simulate(2.55, 2), "short": simulate(0.6, 3)}
    tables = [life.epochs().to_frame().assign(series_id=name) for name, life in lives.items()]
    classify(pd.concat(tables)).save(tmp_path / "cohort")
    return tmp_path / "cohort"


def test_a_note_keeps_its_lines_and_its_keys(new_page, out):
    with serving(Review(out)) as address:
        page = new_page(address + FIRST)
        press(page, "c")
        page.keyboard.insert_text("long " * 200 + "\0")
        press(page, "Shift+Enter")
        page.keyboard.type("unusual, fix next")
        press(page, "Enter")
        expect(page.locator("#edits")).to_contain_text("unusual, fix next")
        assert saved(out, "action", "note") == [["note", "long " * 199 + "long\nunusual, fix next"]]
        press(page, "u")
        expect(page.locator("#edits li")).to_have_count(0)
        press(page, "c")
        page.keyboard.insert_text("x" * 5001)
        press(page, "Enter")
        expect(page.locator("#error")).to_contain_text("Shorten it")
        expect(page.locator("#note")).to_be_focused()


def test_the_night_its_numbers_the_actions_and_a_refusal_stay_in_view(new_page, cohort):
    with serving(Review(cohort)) as address:
        page, places = new_page(address), set()
        for _ in range(5):
            press(page, "t", "0", "Enter", "1:00 am", "Enter", "p")
            expect(page.locator("#error")).to_contain_text("A nap cannot lie in a night")
            page.mouse.move(600, 680)
            page.mouse.wheel(0, 2000)
            for part in ("#title", "#night", "#numbers", "#accept", "#undo", "#note", "#error"):
                expect(page.locator(part)).to_be_in_viewport(ratio=1)
            places.add(str(page.locator("#accept").bounding_box()))
            press(page, "Escape", "ArrowRight")
            expect(page.locator("#error")).to_be_hidden()
        assert len(places) == 1


def test_undo_takes_back_an_accept_also_from_another_recording(new_page, cohort):
    with serving(Review(cohort)) as address:
        page = new_page(address + "#id=short&date=2024-05-06")
        press(page, "f", "Enter")
        expect(page.locator("#seen")).to_contain_text("1 of 5 nights seen")
        page.locator("#nights button", has_text="a_sound_one").click()
        press(page, "u")
        expect(page.locator("#seen")).to_contain_text("0 of 5 nights seen")
        expect(page.locator("#title")).to_contain_text("short")
    assert saved(cohort, "action") == [["flag"]]
    assert not any(night["seen"] for night in Review(cohort).cohort()["nights"])


def test_a_double_click_is_one_edit_and_a_nap_is_listed_where_it_was_made(new_page, out):
    with serving(Review(out)) as address:
        page = new_page(address + SECOND)
        press(page, "t", "11am", "Enter", "11:20", "Enter", "p")
        expect(page.locator("#edits")).to_contain_text("Nap Tue 11:00 to 11:20")
        expect(page.locator("#naps li")).to_have_count(2)
        page.locator("#naps button").first.dblclick(delay=150)
        press(page, "f")
        expect(page.locator("#flag")).to_contain_text("Unflag")
    assert saved(out, "action") == [["nap"], ["wake"], ["flag"]]


def test_escape_cancels_a_drag(new_page, out):
    with serving(Review(out)) as address:
        page = new_page(address + FIRST)
        shown, release = page.locator("#end").inner_text(), page.mouse.up
        page.mouse.up = lambda: (press(page, "Escape"), release())
        drag(page, "#end", -100)
        press(page, "f")
        expect(page.locator("#flag")).to_contain_text("Unflag")
        expect(page.locator("#end")).to_have_text(shown)
    assert saved(out, "action") == [["flag"]]


def test_whether_the_tables_are_current_comes_from_the_folder(new_page, out):
    with serving(Review(out, "A")) as address:
        page = new_page(address + FIRST)
        expect(page.locator("#status")).to_contain_text("up to date")
        Review(out, "B").edit("p", "exclude", "elsewhere", nights=["2024-05-08"])
        expect(page.locator("#status")).to_contain_text("tables do not have all", timeout=10_000)
        page.reload()
        expect(page.locator("#status")).to_contain_text("tables do not have all")
        page.click("#update")
        expect(page.locator("#status")).to_contain_text("up to date")
        press(page, "x")
        expect(page.locator("#status")).to_contain_text("tables do not have all")
        press(page, "u")
        expect(page.locator("#status")).to_contain_text("up to date")


def test_the_second_window_on_a_night_that_had_none_is_refused(tmp_path):
    awake = pd.concat([simulate(1, seed).epochs().to_frame()[: 8 * 720] for seed in range(3)], ignore_index=True)
    awake["timestamp"] = awake["timestamp"][0] + pd.to_timedelta(5 * awake.index, "s")
    classify(awake.assign(series_id="p")).save(out := tmp_path / "out", report=False)
    window = {"action": "window", "end": 2200, "night": "2024-05-06", "shown": None}
    Review(out, "A").edit("p", "mark", "first", start=1400, **window)
    with pytest.raises(SleepclassError, match="changed meanwhile"):
        Review(out, "B").edit("p", "mark", "second", start=1500, **window)


def test_the_static_pages_show_the_review_and_begin_with_the_most_doubtful(cohort):
    def text_of(page):
        return " ".join(re.sub("<img [^>]*>", "", (cohort / page).read_text(encoding="utf-8")).split())

    review, before = Review(cohort, "Ann"), text_of("reports/partly.html")
    review.edit("partly", "exclude", "1", nights=["2024-05-06"])
    review.edit("partly", "flag", "2", night="2024-05-07")
    review.edit("partly", "note", "3", night="2024-05-07", text="<b>fever</b>")
    review.update_tables()
    assert "accepted" not in text_of("reports/partly.html")
    accept = {"change": "4", "key": review.recording("partly")["nights"][1]["key"]}
    assert [review.edit("partly", "accept", **accept)["isCurrent"] for _ in range(2)] == [False, False]
    assert review.update_tables()["isCurrent"]

    page, index = text_of("reports/partly.html"), text_of("index.html")
    for words in ("Invalid: excluded on review", "flagged; accepted by Ann", "&lt;b&gt;fever", 'href="../index.html"'):
        assert words in page
    assert "on the clock" not in page
    assert all(words in index for words in ("1 accepted", "1 excluded", "1 flagged", "2024-05-07: &lt;b&gt;fever"))
    assert index.index("short.html") < index.index("partly.html") < index.index("a_sound_one")

    for change in "4321":
        review.edit("partly", "undo", f"undo {change}", of=change)
    review.update_tables()
    assert text_of("reports/partly.html") == before


def test_an_address_without_its_token_says_what_to_do(out):
    reply = application(Review(out), "secret").test_client().get("/", "http://127.0.0.1:8000")
    assert reply.status_code == 403 and "Open the whole address" in reply.text


@pytest.mark.parametrize("slip", ["7;00", "6 pm"])
def test_a_field_with_a_slip_stays_open_and_enter_presses_no_button(new_page, out, slip):
    with serving(Review(out)) as address:
        page = new_page(address + FIRST)
        press(page, "e", slip, "Enter")
        expect(page.locator("#error")).to_be_visible()
        press(page, "7:00 am", "Tab")
        expect(page.locator("#end")).to_have_text("07:00")
        page.locator("#flag").dblclick()
        press(page, "Enter")
        expect(page.locator("#seen")).to_contain_text("1 of 3 nights seen")
    assert saved(out, "action") == [["window"], ["flag"]]
