"""The review page, in a real browser, on simulated recordings."""

import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

from constructed import Review, application, serving, simulate
from ggir_sleepclass import classify

HOSTILE = "=<img src=x onerror=alert(1)>"
FIRST, THIRD = "#id=p&date=2024-05-06", "#id=p&date=2024-05-08"


def saved(out, *columns):
    return pd.read_csv(out / "corrections.csv", keep_default_na=False)[list(columns)].to_numpy().tolist()


def press(page, *keys):
    for key in keys:
        (page.keyboard.press if key[0].isalpha() else page.keyboard.type)(key)


def drag(page, selector, by, share=0.5):
    box = page.locator(selector).bounding_box()
    x, y = box["x"] + share * box["width"], box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + by, y, steps=3)
    page.mouse.up()


def test_a_dragged_edge_outlives_a_kill_and_reaches_the_tables(new_page, out):
    command = [sys.executable, "-m", "ggir_sleepclass", "review", out, "--no-browser", "--reviewer", "A"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as review:
        try:
            page = new_page(review.stdout.readline().split()[-1] + FIRST)
            before = float(page.locator("#tst_min").get_attribute("title"))
            drag(page, "#end", -130)
            expect(page.locator("#guider")).to_have_text("correction")
            after = page.locator("#tst_min").get_attribute("title")
        finally:
            review.kill()
    press(page, "x")
    expect(page.locator("#unsaved")).to_contain_text("Not saved: excluding the night")
    expect(page.locator("#verdict")).to_have_text("Valid")
    with serving(Review(out)) as address:
        page = new_page(address)
        page.click("#update")
        expect(page.locator("#status")).to_contain_text("1 recording(s) changed")
    assert pd.read_csv(out / "nights.csv").query("corrected")["tst_min"].tolist() == [float(after)]
    assert 60 < before - float(after) < 180
    assert saved(out, "reviewer") == [["A"]]


def test_two_pages_keep_each_others_edits_and_are_told_of_them(new_page, out):
    with serving(Review(out, "A")) as of_a, serving(Review(out, "B")) as of_b:
        a, b = new_page(of_a + FIRST), new_page(of_b + THIRD)
        for page in (a, b):
            press(page, "x")
            expect(page.locator("#verdict")).to_contain_text("excluded")
        expect(a.locator("#error")).to_contain_text("changed elsewhere", timeout=10_000)
        press(a, "u")
        expect(a.locator("#verdict")).to_have_text("Valid")
        press(a, "u")
        expect(a.locator("#error")).to_contain_text("nothing left to undo")
        assert saved(out, "action", "reviewer") == [["exclude", "B"]]
        b.get_by_role("button", name="Remove").click()
        expect(b.locator("#verdict")).to_have_text("Valid")
        b.click("#removed-count")
        b.get_by_role("button", name="Restore").click()
        expect(b.locator("#verdict")).to_contain_text("excluded")


def test_an_edit_that_cannot_be_saved_is_shown_so_until_it_is(new_page, out):
    with serving(Review(out)) as address:
        page = new_page(address + FIRST)
        (out / "~$corrections.csv").touch()
        press(page, "x")
        expect(page.locator("#unsaved")).to_contain_text("open in a spreadsheet")
        press(page, "Escape", "Enter", "f")
        expect(page.locator("#unsaved")).to_be_visible()
        expect(page.locator("#verdict")).to_have_text("Valid")
        (out / "~$corrections.csv").unlink()
        expect(page.locator("#verdict")).to_contain_text("excluded", timeout=10_000)
        expect(page.locator("#unsaved")).to_be_hidden()
    assert saved(out, "action") == [["exclude"]]


def test_everything_by_keyboard_on_a_small_screen(new_page, out):
    with serving(Review(out)) as address:
        page = new_page(address + FIRST)
        assert page.evaluate("document.getElementById('undo').getBoundingClientRect().bottom") < 720
        steps = [
            ["b", "2310", "Tab", "6.45", "Enter"],
            ["m"],
            ["t", "02:00", "Enter", "2:30", "Enter", "w"],
            ["t", "16:00", "Enter", "16:10", "Enter", "p"],
            ["f"],
        ]
        for count, keys in enumerate(steps, 1):
            press(page, *keys)
            expect(page.locator("#edits li")).to_have_count(count)
        page.locator("#naps li", has_text="16:00 to 16:10").get_by_role("button").press("Enter")
        expect(page.locator("#naps")).not_to_contain_text("16:00")
        press(page, "l", "ArrowDown", "Enter")
        expect(page.locator("#verdict")).to_contain_text("excluded")
        press(page, "Enter")
        expect(page.locator("#seen")).to_contain_text("1 of 3 nights seen")
    assert [[action, start[8:16], end[8:16]] for action, start, end in saved(out, "action", "start", "end")][:4] == [
        ["window", "06T23:10", "07T06:45"],
        ["window", "06T22:40", "07T06:45"],
        ["wake", "07T02:00", "07T02:30"],
        ["nap", "06T16:00", "06T16:10"],
    ]
    assert [night["valid"] for night in Review(out).recording("p")["nights"]] == [False, False, True]


def test_a_dragged_edge_snaps_to_a_marker_press_near_it(new_page, out):
    with serving(Review(out)) as address:
        page = new_page(address + FIRST)
        press(page, "b", "2300", "Enter")
        expect(page.locator("#edits li")).to_have_count(1)
        drag(page, "#start", -15)
        expect(page.locator("#start")).to_have_text("22:40")


def test_what_is_being_typed_outlasts_a_colleagues_edit_and_counts_when_the_field_is_left(new_page, out):
    with serving(Review(out)) as address:
        page = new_page(address + FIRST)
        press(page, "b", "0100", "Tab")
        Review(out).edit("p", "flag", "elsewhere", night="2024-05-08")
        page.wait_for_timeout(4000)
        press(page, "0500")
        page.click("#accept")
        expect(page.locator("#seen")).to_contain_text("1 of 3 nights seen")
    assert saved(out, "start", "end")[1] == ["2024-05-07T01:00:00+00:00", "2024-05-07T05:00:00+00:00"]


@pytest.mark.parametrize(
    ("start", "typed", "shown"),
    [
        ("2024-03-30 12:00:17Z", ["0030", "0130"], "never showed 0130"),
        ("2024-03-30 12:00:17Z", ["0030", "0230"], "Wake Sun 00:30 to 02:30"),
        ("2024-03-30 12:00:17Z", ["1404", "1430"], "Wake Sat 14:04 to 14:30"),
        ("2024-10-26 11:00Z", ["2300", "0015"], "Wake Sat 23:00 to 00:15"),
    ],
)
def test_typed_times_stay_with_their_night_when_the_clocks_change(new_page, tmp_path, start, typed, shown):
    classify(simulate(2, start=pd.Timestamp(start).timestamp()).epochs(), tz="Europe/London").save(tmp_path, False)
    with serving(Review(tmp_path)) as address:
        page = new_page(f"{address}#id=simulated&date={start[:10]}")
        press(page, "t", typed[0], "Enter", typed[1], "Enter")
        if shown.startswith("Wake"):
            press(page, "w")
        expect(page.locator("main")).to_contain_text(shown)


def test_ids_and_notes_are_only_text(new_page, three_days, tmp_path):
    classify(three_days.assign(series_id=HOSTILE)).save(tmp_path, report=False)
    with serving(Review(tmp_path)) as address:
        page = new_page(address)
        expect(page.locator("#title")).to_contain_text(HOSTILE)
        drag(page, "#night", 80)
        press(page, "n", "c", "<b>shower</b>, I think", "Enter")
        expect(page.locator("#edits")).to_contain_text("<b>shower</b>")
        assert page.locator("img").count() == 0
    written = saved(tmp_path, "id", "action", "note")
    assert written == [["'" + HOSTILE, "nonwear", ""], ["'" + HOSTILE, "note", "<b>shower</b>, I think"]]


def test_a_folder_of_the_first_release_opens(new_page, tmp_path):
    out = shutil.copytree(Path(__file__).parents[1] / "stored/output", tmp_path / "out")
    (out / "corrections.csv").write_text(
        "id;action;start;end;who\nnight;window;2024-05-06 22:30;2024-05-07 00:30;me", encoding="utf-8"
    )
    with serving(Review(out)) as address:
        page = new_page(address)
        expect(page.locator("#tst_min")).to_have_text("1 h 31")
        press(page, "x")
        expect(page.locator("#verdict")).to_contain_text("excluded")
    assert (out / "corrections_before_review_1.csv").read_text(encoding="utf-8").endswith(";me")


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("/secret/ask/cohort", {"Origin": "http://127.0.0.1:8000"}, 200),
        ("/guess/ask/cohort", {}, 403),
        ("/secret/ask/cohort", {"Host": "other.invalid:8000"}, 403),
        ("/secret/ask/cohort", {"Origin": "http://other.invalid"}, 403),
        ("/secret/ask/_save", {}, 404),
    ],
)
def test_strangers_are_refused(out, path, headers, status):
    client = application(Review(out), "secret").test_client()
    reply = client.post(
        path, "http://127.0.0.1:8000", json={}, headers=headers, environ_overrides={"SERVER_PORT": "8000"}
    )
    assert reply.status_code == status
