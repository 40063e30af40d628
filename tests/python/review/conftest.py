import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from ggir_sleepclass import classify


@pytest.fixture
def out(three_days, tmp_path):
    """One simulated recording, p, whose marker is pressed at 22:40 on its first evening."""
    is_pressed = three_days["timestamp"] == pd.Timestamp("2024-05-06 22:40:10Z")
    light = np.where(three_days["timestamp"].dt.hour.between(7, 21), 300, 0)
    table = three_days.assign(series_id="p", marker=is_pressed, light=light, temperature=31.0)
    classify(table).save(tmp_path / "out", report=False)
    return tmp_path / "out"


@pytest.fixture
def new_page():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        browser, errors = playwright.chromium.launch(executable_path=chromium), []

        def opened(address):
            page = browser.new_page(viewport={"width": 1280, "height": 720})
            page.on("pageerror", lambda error: errors.append(error))
            page.goto(address)
            page.wait_for_selector("#nonwear_pct")
            return page

        yield opened
        assert not errors
