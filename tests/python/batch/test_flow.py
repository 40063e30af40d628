"""flow.csv, held against counts from the other tables."""

import pandas as pd
import pytest

from ggir_sleepclass import classify
from ggir_sleepclass.simulate import simulate


@pytest.mark.filterwarnings("ignore::ggir_sleepclass.SleepclassWarning")
def test_each_step_leaves_what_the_nights_and_the_failures_say(tmp_path):
    (study := tmp_path / "study").mkdir()
    for seed, days in enumerate([2.6, 1.0, 0.1]):  # the first ends in its third night, and the last has none
        simulate(days, seed).epochs().to_frame().to_csv(study / f"p{seed}.csv", index=False)
    (study / "broken.csv").write_text("timestamp,anglez\n", encoding="utf-8")
    (edits := tmp_path / "edits.csv").write_text("id,action,start,end\np1,exclude,2024-05-06,\n", encoding="utf-8")
    classify(study, corrections=edits).save(out := tmp_path / "out")

    assert pd.read_csv(out / "flow.csv").to_numpy().tolist() == [
        ["given", 4, 4],
        ["classified", 3, 4],
        ["with a night", 2, 4],
        ["without cut_off", 2, 3],
        ["without excluded", 1, 2],
        ["analysed", 1, 2],
    ]
    methods = (out / "methods.md").read_text(encoding="utf-8")
    assert "Of 4 nights in 3 recordings, 2 were kept for analysis, 1 was invalid, and 1 was excluded" in methods
    assert "That left 1 recording with at least one night" in methods
    assert "without cut_off" in (out / "index.html").read_text(encoding="utf-8")
