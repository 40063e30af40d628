"""The 36 features of Sundararajan 2021."""

import pandas as pd
import pytest

from ggir_sleepclass import features
from ggir_sleepclass.signal import grid
from ggir_sleepclass.simulate import simulate


def test_features_equal_the_authors(data):
    ours = features(data / "reference/p005_30hz.csv.gz", "sundararajan").drop(columns="time")
    theirs = pd.read_csv(data / "reference/p005_sundararajan_features.csv.gz")
    pd.testing.assert_frame_equal(ours, theirs, rtol=1e-4, atol=1e-10)


@pytest.mark.parametrize("rate", [30, 100])
def test_features_are_the_same_whole_or_in_chunks(monkeypatch, rate):
    raw = simulate(0.05).raw(rate)
    whole = features(raw, "sundararajan")
    monkeypatch.setattr(grid, "SPAN_S", 210)
    pd.testing.assert_frame_equal(features(raw, "sundararajan"), whole, rtol=1e-6, atol=1e-9)
