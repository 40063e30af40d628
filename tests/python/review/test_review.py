"""The review page, in a real browser, on simulated recordings."""

import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from ggir_sleepclass import classify
from ggir_sleepclass.review.desk import Desk
from ggir_sleepclass.review.server import application, serving

HOSTILE = "=<img src=x onerror=alert(1)>"


@pytest.fixture
def out(three_days, tmp_path):
    classify(pd.concat(three_days.assign(series_id=name) for name in ("007", HOSTILE))).save(tmp_path, report=False)
    return tmp_path


@pytest.fixture
def page():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(viewport={"width": 1400, "height": 900})
        errors = []
        page.on("pageerror", lambda error: errors.append(error))
        yield page
        assert not errors


def drag(page, selector, by, share=0.5):
    box = page.locator(selector).bounding_box()
    x, y = box["x"] + share * box["width"], box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + by, y, steps=3)
    page.mouse.up()


def test_a_dragged_edge_outlives_a_kill_and_reaches_the_tables(page, out):
    command = [sys.executable, "-m", "ggir_sleepclass", "review", out, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as review:
        try:
            page.goto(review.stdout.readline().split()[-1] + "#id=007&date=2024-05-06")
            before = float(page.locator("#tst_min").get_attribute("title"))
            drag(page, "#end", -150)
            expect(page.locator("#guider")).to_have_text("correction")
            after = page.locator("#tst_min").get_attribute("title")
            page.reload()
            expect(page.locator("#tst_min")).to_have_attribute("title", after)
        finally:
            review.kill()
    with serving(out) as address:
        page.goto(address)
        page.click("#update")
        expect(page.locator("#status")).to_contain_text("1 recording(s) changed")
    night = pd.read_csv(out / "nights.csv", dtype={"id": str}).query("corrected").squeeze()
    assert (night["id"], night["tst_min"]) == ("007", float(after))
    assert 60 < before - float(after) < 180


def test_spans_notes_exclusion_undo_and_keys(page, out):
    with serving(out) as address:
        page.goto(address)
        page.fill("#search", "img")
        page.locator("#nights button", has_text=HOSTILE).first.click()
        expect(page.locator("#title")).to_contain_text(HOSTILE)
        drag(page, "#night", 80)
        page.keyboard.press("n")
        expect(page.locator("#nonwear_pct")).not_to_have_text("0%")
        page.fill("#note", "<b>shower</b>, I think")
        page.keyboard.press("Enter")
        expect(page.locator("#edits")).to_contain_text("<b>shower</b>")
        page.keyboard.press("x")
        expect(page.locator("#verdict")).to_contain_text("excluded")
        page.keyboard.press("u")
        expect(page.locator("#verdict")).to_have_text("Valid")
        shown = page.locator("#title").text_content()
        page.keyboard.press("Enter")
        expect(page.locator("#title")).not_to_have_text(shown)
        page.reload()
        expect(page.locator("#seen")).to_contain_text("1 of 6 nights seen")
        assert page.locator("img").count() == 0
    written = pd.read_csv(out / "corrections.csv")[["id", "action", "note"]].to_numpy().tolist()
    assert written == [["'" + HOSTILE, "nonwear", "<b>shower</b>, I think"]]


def test_a_folder_of_the_first_release_opens(page, tmp_path):
    out = shutil.copytree(Path(__file__).parents[1] / "stored/output", tmp_path / "out")
    (out / "corrections.csv").write_text("id;action;start;end;who\nnight;window;2024-05-06 22:30;2024-05-07 00:30;me")
    with serving(out) as address:
        page.goto(address)
        expect(page.locator("#tst_min")).to_have_text("1 h 31")
        page.keyboard.press("x")
        expect(page.locator("#verdict")).to_contain_text("excluded")
    assert (out / "corrections_before_review_1.csv").read_text().endswith(";me")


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
    client = application(Desk(out), "secret").test_client()
    reply = client.post(
        path, "http://127.0.0.1:8000", json={}, headers=headers, environ_overrides={"SERVER_PORT": "8000"}
    )
    assert reply.status_code == status
