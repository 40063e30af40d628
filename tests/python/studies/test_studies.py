"""Study files, their labels, and splits by person."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ggir_sleepclass import SleepclassWarning, evaluate
from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.core.recording import Epochs
from ggir_sleepclass.core.series import runs
from ggir_sleepclass.studies import splits
from ggir_sleepclass.studies.labelled_night import LabelledNight, people_of
from ggir_sleepclass.studies.relabel import clock_offset_min, with_median_filter
from weights import datasets


def test_the_median_filter_on_labels():
    labels = np.repeat([Label.N2, Label.W, Label.N2, Label.W, Label.R], [30, 5, 30, 6, 30])
    night = LabelledNight("n", "p", None, labels)
    assert runs(~with_median_filter(night, 5).sleep).tolist() == [[65, 71]]
    assert with_median_filter(night, 10).sleep.all()


def test_a_night_is_known_again_through_the_filter():
    labels = np.repeat(np.tile([Label.N2, Label.W], 6), [30, 1, 31, 2, 32, 3, 33, 4, 34, 20, 35, 21])
    night = LabelledNight("n", "p", Epochs("n", 0.0, np.zeros(len(labels)), seconds=30), labels)
    assert with_median_filter(night, 5).marks() == night.marks() and len(night.marks()) == 3


def notes_on(folder, *label_files):
    """Evaluate one signal against each of these label files, and return the notes as one text."""
    Epochs("n", 0.0, np.random.default_rng(0).uniform(-60, 60, 100), seconds=30).to_frame().to_csv(
        folder / "signal.csv", index=False
    )
    for number, stages in enumerate(label_files):
        (folder / f"{number}.txt").write_text("\n".join(stages), encoding="utf-8")
    rows = "".join(f"n{number},p,signal.csv,{number}.txt\n" for number in range(len(label_files)))
    (folder / "study.csv").write_text("id,person,signal,labels\n" + rows, encoding="utf-8")
    with pytest.warns(SleepclassWarning):
        return " ".join(evaluate(folder / "study.csv", "vanhees2015").notes)


def test_labels_that_outlast_the_signal_are_named(tmp_path):
    assert "outside the signal" not in notes_on(tmp_path, ["W"] * 50 + ["N2"] * 79 + ["Unscored"] * 20)
    assert "0.txt: 15 min of its sleep and wake lie outside the signal" in notes_on(tmp_path, ["W"] * 50 + ["N2"] * 80)


def test_a_night_that_is_listed_twice_is_named(tmp_path):
    stages = ["W"] * 50 + ["N2"] * 50
    assert "has the signal and labels" not in notes_on(tmp_path, stages, stages[::-1])
    assert "row 3 (n1) has the signal and labels of n0" in notes_on(tmp_path, stages, stages)


@given(st.lists(st.tuples(st.integers(0, 9), st.sampled_from("ab")), min_size=2, max_size=25), st.integers(0, 99))
def test_nobody_is_on_both_sides_of_a_split(rows, seed):
    nights = [
        LabelledNight(str(i), str(p), None, None, dataset=d) for i, (p, d) in enumerate([*rows, (10, "a"), (11, "b")])
    ]
    exhaustive = [splits.folds(nights, 5, seed), splits.leave_one_out(nights), splits.across_datasets(nights)]
    for parts in [*exhaustive, splits.monte_carlo(nights, 0.3, 3, seed)]:
        for training, test in parts:
            assert test and not set(people_of(training)) & set(people_of(test))
    for parts in exhaustive:
        assert sorted(night.id for _, test in parts for night in test) == sorted(night.id for night in nights)


def test_an_offset_label_clock_is_estimated(data, tmp_path):
    night = next(night for night in datasets.ichi14() if night.id == "045")
    assert clock_offset_min(night) is None
    assert clock_offset_min(replace(night, labels=replace(night, lag=-20).training_labels)) == pytest.approx(
        10, abs=0.5
    )
    night.epochs.to_frame().to_csv(tmp_path / "signal.csv", index=False)
    labels = pd.DataFrame({"time": night.epochs.step_times + 600, "stage": np.where(night.sleep, "Sleep", "W")})
    labels[night.scored].to_csv(tmp_path / "labels.csv", index=False)
    (tmp_path / "study.csv").write_text("id,person,signal,labels\nx,someone,signal.csv,labels.csv\n", encoding="utf-8")
    with (
        pytest.warns(SleepclassWarning, match=r"row 2 \(x\).* (9\.5|10|10\.5) min earlier"),
        pytest.warns(SleepclassWarning, match="has 1"),
    ):
        evaluate(tmp_path / "study.csv", "vanhees2015")
